"""What a planner does on a page."""

from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("link", name=name, exact=True)).first.click()


def says(page, text):
    expect(page.locator("#headline")).to_contain_text(text)


def fill_in(page, **entries):
    for name, value in entries.items():
        page.locator(f"#{name}").fill(str(value))


def open_job(page, api, request):
    job_id = api.submit(request)
    api.wait(job_id)
    page.goto(f"/jobs/{job_id}")


def section(page, title):
    page.get_by_role("navigation", name="Sections").get_by_role("link", name=title).click()
