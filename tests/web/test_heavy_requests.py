"""Large uploads, exports and pages are answered by helper processes, a bounded number at once."""

import io
import json
from concurrent.futures import ThreadPoolExecutor, as_completed

import openpyxl
import psutil
import pytest

import rotable
from tests.support.cases import by_means
from tests.support.service import Api, Served, long_list, until
from web.heavy.pool import MOST_WAITING

pytestmark = pytest.mark.slow

TOKEN, PARTS = "a-secret-for-this-test", 12_000
SMALL = {"parts": by_means([1, 2], [10, 20]), "support_probability": 0.9}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served"), heavy_requests=1, token=TOKEN) as service:
        yield service


def test_light_requests_and_strangers_start_no_helper(served, api):
    job_id = api.wait(api.submit(SMALL))["id"]
    assert api("GET", f"jobs/{job_id}/result?format=xlsx").content.startswith(b"PK")
    stranger = Api(api.address)
    assert stranger("PUT", "tables/large", data=long_list(PARTS)).status_code == 401
    assert stranger("POST", "/sign-in", data={"token": "x" * 500_000}).status_code == 413
    assert not served.named("web.helper")


@pytest.fixture(scope="module")
def large(served):
    return served.api.wait(served.submit_file(long_list(PARTS)))["id"]


def test_a_helper_gives_the_answers_that_the_library_does(served, api, large, tmp_path):
    (tmp_path / "parts.csv").write_text(long_list(PARTS))
    own = rotable.plan(tmp_path / "parts.csv", fleet_size=12, utilization=0.3, support_probability=0.9)
    assert api.result(large)["cost"] == own.cost and served.named("web.helper")
    response = api("GET", f"jobs/{large}/result?format=xlsx")
    assert "plan-parts.xlsx" in response.headers["Content-Disposition"]
    book = openpyxl.load_workbook(io.BytesIO(response.content), read_only=True)
    assert max(sheet.max_row for sheet in book) > PARTS
    assert "P11999" in api("GET", f"/jobs/{large}?q=P11999").text
    fault = api("POST", "validate", files={"parts": long_list(PARTS) + "\nlast,1,-5,720"}, data={"budget": 1})
    assert fault.status_code == 422 and fault.json()["errors"][0]["row"] == PARTS + 2


def test_a_small_request_that_names_a_large_table_is_done_once_and_a_helpers_cookie_holds(api):
    browser = Api(api.address)
    browser("POST", "/sign-in", data={"token": TOKEN})
    page = browser("POST", "/tables", files={"parts": ("large.csv", long_list(PARTS))})
    assert "is now at version 1, with 12,000 parts" in page.text
    before = api("GET", "jobs").json()["total"]
    api("DELETE", f"jobs/{api.submit({'table': 'large', 'fleet_size': 3, 'support_probability': 0.9})}")
    assert api("GET", "jobs").json()["total"] == before
    pushed = api("PUT", "tables/large", data=long_list(3)).json()
    assert (pushed["version"], pushed["changed"]) == (2, True)


def test_with_the_helper_stuck_light_work_goes_on_and_the_wait_is_bounded(served, api, large):
    def download():
        return Api(api.address, TOKEN)("GET", f"jobs/{large}/result?format=csv")

    for process in served.named("web.helper"):
        process.kill()
        until(lambda gone=process: gone.status() == psutil.STATUS_ZOMBIE and gone.num_threads() == 1)
    with ThreadPoolExecutor(MOST_WAITING + 1) as clients:
        first = clients.submit(download)
        (helper,) = until(lambda: served.named("web.helper"))
        helper.suspend()
        text = json.dumps(SMALL).ljust(200_000)
        uploads = [clients.submit(Api(api.address, TOKEN), "POST", "validate", data=text) for _ in range(MOST_WAITING)]
        refusal = next(as_completed(uploads)).result()
        assert refusal.status_code == 429 and refusal.headers["Retry-After"]
        assert served.named("web.helper") == [helper]
        assert api.result(api.submit(SMALL))["status"] == "optimal" and api("GET", f"/jobs/{large}").status_code == 200
        helper.kill()
        assert first.result().status_code == 503 and "lack of memory" in first.result().json()["detail"]
        assert sum(upload.result().ok for upload in uploads) == MOST_WAITING - 1
