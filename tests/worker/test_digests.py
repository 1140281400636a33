"""Digests, against a mail server and a web server of our own."""

import pytest

from tests.support.destinations import Hook, Mail
from tests.support.scheduling import CLEAN, push, run_now, schedule
from tests.support.service import Served, command, until


@pytest.fixture(scope="module")
def mail():
    yield (server := Mail())
    server.stop()


@pytest.fixture(scope="module")
def hook():
    yield (server := Hook())
    server.stop()


def serving(folder, mail, hook, **settings):
    return Served(folder, env={"no_proxy": "127.0.0.1"}, notify=f"stores={mail.url}\nops={hook.url}", **settings)


@pytest.fixture(scope="module")
def served(tmp_path_factory, mail, hook):
    with serving(tmp_path_factory.mktemp("digests"), mail, hook) as service:
        yield service


@pytest.fixture(autouse=True)
def _fresh(mail, hook):
    mail.received, hook.received, hook.status, hook.tries = [], [], 200, 0
    hook.open.set()


def deliveries(api, made):
    return {one["destination"]: one for one in api("GET", f"schedules/{made['id']}").json()["deliveries"]}


def test_a_digest_goes_only_when_there_is_something_to_do(api, mail, hook):
    push(api, "told", CLEAN.replace("00417", "<b>00417"))
    made = schedule(api, "told", name="备件\nBcc: x@example.org", notify=["stores", "ops"])
    api.wait(first := run_now(api, made))
    (letter,), (call,) = until(lambda: mail.received), until(lambda: hook.received)
    assert letter["Subject"] == call["title"] == "备件 Bcc: x@example.org: 5 new actions" and not letter["Bcc"]
    assert "Order 4 × <b>00417" in call["message"] and call["message"].endswith(f"{api.address}/jobs/{first}")
    assert call["path"] == "/hooks/s3cret?key=s3cret&sig=a%2Bb"
    assert letter.get_content_type() == "text/plain" and f"/jobs/{first}" in letter.get_content()

    api.wait(run_now(api, made))
    api("PATCH", f"schedules/{made['id']}", json={"request": made["request"] | {"budget": 10}})
    api.wait(run_now(api, made))
    push(api, "told", CLEAN)
    api(
        "PATCH",
        f"schedules/{made['id']}",
        json={"request": {"table": "told", "support_probability": 0.9, "fleet_size": 2}},
    )
    api.wait(run_now(api, made))
    api("DELETE", "tables/told")
    api.wait(run_now(api, made))
    until(lambda: len(hook.received) == len(mail.received) == 4)
    subjects = [call["title"].rsplit(": ", 1)[1] for call in hook.received]
    assert subjects == ["5 new actions", "it misses its target", "1 check, 1 new action", "the run failed"]
    assert "There is no table 'told'" in hook.received[3]["message"]


def test_a_failure_shows_on_the_schedule_without_the_secret_and_is_retried(api, served, hook):
    hook.status = 503
    push(api, "retried", CLEAN)
    made = schedule(api, "retried", notify=["ops"])
    api.wait(run_now(api, made))
    failed = until(lambda: deliveries(api, made))["ops"]
    assert (failed["state"], failed["error"]) == ("retrying", "It answered with status 503.")
    pages = [
        api("GET", path).text for path in (f"/schedules/{made['id']}", f"/schedules/{made['id']}/edit", "schedules")
    ]
    assert "has not reached “ops”" in pages[0] and 'value="ops" checked' in pages[1]
    hook.status = 200
    until(lambda: deliveries(api, made)["ops"]["state"] == "delivered")
    assert len(hook.received) == 1 and "s3cret" not in "".join([*pages, served.output, api("GET", "destinations").text])


def test_a_destination_that_hangs_holds_up_no_run_and_no_other(api, mail, hook):
    hook.open.clear()
    push(api, "hung", CLEAN)
    made = schedule(api, "hung", {"budget": 10}, notify=["ops", "stores"])
    for _ in range(2):
        assert api.wait(run_now(api, made))["state"] == "succeeded"
    until(lambda: len(mail.received) == 2)
    assert not hook.received
    api("DELETE", f"schedules/{made['id']}")


def test_a_schedule_can_only_pick_among_the_operators_names(api, hook):
    push(api, "picked", CLEAN)
    address = f"schedules/{schedule(api, 'picked')['id']}"
    refusal = api("PATCH", address, json={"notify": [hook.url]})
    assert refusal.status_code == 422 and "Pick among stores, ops" in refusal.text and "s3cret" not in refusal.text
    assert [api("PATCH", address, json={"notify": names}).json()["notify"] for names in (["ops"], [])] == [["ops"], []]


@pytest.mark.parametrize("setting", ["s3cret://s3cret", "ops=nothing://s3cret", "a=json://s3cret a=json://s3cret"])
def test_a_bad_setting_is_refused_without_quoting_it(setting, tmp_path):
    outcome = command("serve", "--port", 0, "--data-dir", tmp_path, notify=setting)
    assert outcome.returncode == 2 and "ROTABLE_NOTIFY" in outcome.stderr and "s3cret" not in outcome.stderr


@pytest.mark.slow
def test_a_digest_and_an_approval_survive_a_kill_and_a_backup(tmp_path, mail, hook):
    hook.status = 500
    hook.open.clear()
    with serving(tmp_path / "first", mail, hook, lease_seconds=2) as first:
        push(first.api, "kept", CLEAN)
        made = schedule(first.api, "kept", notify=["ops"])
        first.api.wait(job_id := run_now(first.api, made))
        first.api("POST", f"schedules/{made['id']}/approve")
        until(lambda: hook.tries)
        first.named("scheduler")[0].kill()
        until(lambda: hook.tries > 1)
    assert command("backup", tmp_path / "all.zip", "--data-dir", tmp_path / "first" / "data").returncode == 0
    assert command("restore", tmp_path / "all.zip", "--data-dir", tmp_path / "second" / "data").returncode == 0
    hook.status = 200
    hook.open.set()
    with serving(tmp_path / "second", mail, hook, public_url="https://example.org/spares/") as second:
        assert until(lambda: hook.received)[0]["message"].endswith(f"https://example.org/spares/jobs/{job_id}")
        assert second.api("GET", f"schedules/{made['id']}").json()["approved"] == job_id
