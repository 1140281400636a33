"""Tables and schedules, through the API."""

from tests.support.cases import CLEAN_SETTINGS, DATA

CLEAN = (DATA / "clean.csv").read_text()


def push(api, name, text, query=""):
    # curl --data-binary calls any body a form.
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    return api("PUT", f"tables/{name}{query}", data=text.encode(), headers=headers)


def schedule(api, table, settings=None, **fields):
    response = api(
        "POST", "schedules", json={"request": CLEAN_SETTINGS | {"table": table} | (settings or {}), **fields}
    )
    assert response.status_code == 201, response.text
    return response.json()


def run_now(api, made):
    response = api("POST", f"schedules/{made['id']}/run")
    assert response.status_code == 202
    return response.json()["id"]
