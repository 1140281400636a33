"""Working on a plan: its sections, pins and questions; keeping, finding and comparing plans."""

from playwright.sync_api import expect

import rotable
from optimizer.examples import FOLDER
from tests.support.browsing import fill_in, open_job, press, says, section
from tests.support.cases import CLEAN_SETTINGS

PLAN = rotable.request({"parts": FOLDER / "five-parts.csv", **CLEAN_SETTINGS}).to_dict()


def test_a_pin_shows_its_effect_at_once_and_the_rest_is_planned_around_it(page, api):
    open_job(page, api, PLAN)
    expect(page.locator("#parts")).to_be_hidden()
    section(page, "Parts")
    pin = page.get_by_label("Pin the stock of Flight computer")
    pin.fill("many")
    expect(page.locator("#effect")).to_be_in_viewport()
    expect(page.locator("#effect .error")).to_contain_text("many")
    pin.fill("4")
    expect(page.locator("#effect")).to_contain_text("282,310 (+48,000). That meets the request.")
    press(page, "Replan the rest")
    expect(page.locator("#effect")).to_contain_text("To hold a part")
    expect(pin).to_have_value("4")
    expect(page.locator("#headline")).not_to_contain_text("234,310")
    pin.fill("1")
    expect(page.locator("#effect")).to_contain_text("does not meet")
    press(page, "Replan the rest")
    says(page, "The cause is the stock that is pinned for Flight computer")
    press(page, "Release all pins")
    says(page, "Spend 234,310")


def test_the_questions_of_what_if_add_up_on_one_page(page, api):
    open_job(page, api, PLAN)
    section(page, "What if")
    fill_in(page, use_factor="a lot")
    press(page, "Add the scenario")
    expect(page.get_by_role("alert")).to_contain_text("no change in percent")
    fill_in(page, use_factor=20, price_factor="-10%")
    press(page, "Add the scenario")
    expect(page.get_by_role("row", name="use +20%, prices −10%")).to_contain_text("misses the request")
    fill_in(page, budget="200,000", scenario="<b>Cut</b>")
    press(page, "Add the scenario")
    expect(page.get_by_role("row", name="<b>Cut</b>")).to_contain_text("the target takes 234,310")
    press(page, "Rank the parts")
    expect(page.locator("#sensitivity li").first).to_contain_text("Flight computer")
    press(page, "See how the plan holds")
    expect(page.get_by_role("row", name="Each wrong on its own")).to_contain_text("90.20%")
    page.get_by_role("button", name="Remove <b>Cut</b>").click()
    expect(page.locator("#scenarios tbody tr")).to_have_count(2)
    press(page, "Make the robust plan")
    expect(page.locator("#stress")).to_contain_text("This is the robust plan")
    says(page, "on 23 spares")


def test_plans_are_named_kept_found_and_picked_to_compare(page, api):
    api.wait(api.submit(PLAN | {"name": "Quarter one", "support_probability": 0.9}))
    open_job(page, api, PLAN)
    page.get_by_text("Keep and name it").click()
    page.get_by_label("Its name").fill("Quarter <two>")
    press(page, "Keep it")
    expect(page.locator("h1")).to_contain_text("Quarter <two>")
    page.goto("/jobs")
    page.get_by_label("Search the jobs").fill("QUARTER")
    press(page, "Search")
    expect(page.locator(".rows li")).to_have_count(2)
    expect(page.locator(".rows li").first).to_contain_text("kept")
    page.get_by_label("Compare Quarter one").check()
    press(page, "Compare the two ticked")
    expect(page.get_by_role("alert")).to_contain_text("Tick two")
    for name in ("Quarter one", "Quarter <two>"):
        page.get_by_label(f"Compare {name}").check()
    press(page, "Compare the two ticked")
    expect(page.locator("main")).to_contain_text("support_probability 0.9 → 0.95")


def test_naming_keeping_and_searching_by_api(api):
    ids = [api.wait(api.submit(PLAN))["id"] for _ in range(3)]
    for job in ids:
        assert (
            api("PATCH", f"jobs/{job}", json={"name": "Größe & co", "kept": job != ids[1]}).json()["name"]
            == "Größe & co"
        )
    first = api("GET", "jobs", params={"q": "grösse & kept", "limit": 1}).json()
    second = api("GET", first["next"]).json()
    assert [one["id"] for one in first["jobs"] + second["jobs"]] == [ids[2], ids[0]]
    assert (first["total"], second["next"]) == (2, None)
    assert api("PATCH", f"jobs/{ids[0]}", json={"kept": False}).json()["kept"] is False
    assert api("PATCH", f"jobs/{ids[0]}", json={"keep": True}).status_code == 422
    assert api("PATCH", "jobs/nothing", json={"kept": True}).status_code == 404
