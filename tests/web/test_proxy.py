"""Behind nginx, over TLS and under a sub-path, with the block that the manual gives."""

import re
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from playwright.sync_api import expect

from tests.support.browsing import fill_in, press, says
from tests.support.cases import CLEAN_SETTINGS, DATA, ROOT, by_means
from tests.support.service import Api, Process, Served, free_port, long_list, program, self_signed, until

pytestmark = pytest.mark.slow

TOKEN = "a-secret-for-this-test"
SMALL = {"parts": by_means([1, 2], [10, 20]), "support_probability": 0.9}
FORWARDED = {"X-Forwarded-Proto": "https", "X-Forwarded-Prefix": "/spares"}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served"), token=TOKEN, trusted_proxies="::1, 127.0.0.1") as service:
        yield service


@pytest.fixture(scope="module")
def proxied(served, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    key, certificate = self_signed(folder)
    block = re.search(r"```nginx\n(.*?)```", (ROOT / "docs" / "operations.md").read_text(), re.DOTALL)[1]
    paths = "".join(f"{use}_temp_path {folder}/{use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(f"""
        daemon off; master_process off; pid {folder}/pid; events {{}}
        http {{ access_log off; {paths}
            server {{ listen 127.0.0.1:{port} ssl; ssl_certificate {certificate}; ssl_certificate_key {key};
                {block.replace("http://127.0.0.1:8000", served.api.address)} }} }}""")
    nginx = Process([program("nginx", "/usr/sbin/nginx"), "-e", "stderr", "-c", folder / "nginx.conf"], folder / "log")

    def listens():
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", port))

    until(listens)
    api = Api(f"https://127.0.0.1:{port}/spares", TOKEN)
    api.session.verify = str(certificate)
    yield api
    nginx.stop()


def test_a_planners_journey_never_leaves_the_sub_path(page, proxied):
    def stays():
        links = page.eval_on_selector_all("[href], form, [src]", "all => all.map(e => e.href || e.src || e.action)")
        assert all(link.startswith(proxied.address) for link in links if isinstance(link, str) and link[:4] == "http")

    page.goto(f"{proxied.address}/new/plan")
    fill_in(page, token=TOKEN)
    press(page, "Sign in")
    (cookie,) = page.context.cookies()
    assert (cookie["secure"], cookie["path"]) == (True, "/spares")
    page.locator("#parts").set_input_files(DATA / "clean.csv")
    expect(page.get_by_text("How your 5 rows were understood")).to_be_visible()
    stays()
    fill_in(page, **CLEAN_SETTINGS)
    press(page, "Make the plan")
    says(page, "234,313 on 21 spares")
    stays()
    with page.expect_download():
        press(page, "Download the workbook")
    for name in ("Replan nightly", "Schedules", "Jobs", "API"):
        press(page, name)
        page.wait_for_load_state()
        stays()
    expect(page.get_by_text("Submit a job", exact=True)).to_be_visible()
    press(page, "Sign out")
    assert page.url == f"{proxied.address}/sign-in" and not page.context.cookies()


def test_no_template_or_script_starts_an_address_at_the_servers_root():
    pages = [*(ROOT / "web" / "templates").rglob("*.html"), *(ROOT / "web" / "static").iterdir()]
    assert not [
        page.name for page in pages if re.search(r"""(href=|src=|action=|fetch\(|url\()["'`]?/""", page.read_text())
    ]


def test_the_apis_addresses_carry_the_prefix_from_a_helper_too(proxied):
    fields = {"fleet_size": 3, "support_probability": 0.9}
    for response in (
        proxied("POST", "jobs", json=SMALL),
        proxied("POST", "jobs", files={"parts": long_list(7000)}, data=fields),
    ):
        assert response.headers["Location"] == f"/spares/api/v1/jobs/{response.json()['id']}"
    assert proxied("GET", "jobs?limit=1").json()["next"].startswith("/spares/api/v1/jobs?")
    assert proxied("GET", "/api/openapi.json").json()["servers"] == [{"url": "/spares"}]


def coming_from(source, served):
    class Bound(requests.adapters.HTTPAdapter):
        def init_poolmanager(self, *arguments, **options):
            super().init_poolmanager(*arguments, source_address=(source, 0), **options)

    api = Api(served.api.address)
    api.session.mount("http://", Bound())
    return api


def test_the_headers_of_anyone_else_are_ignored_and_the_log_says_so(served):
    signing = {"data": {"token": TOKEN}, "allow_redirects": False}
    response = coming_from("127.0.0.2", served)("POST", "/sign-in", headers=FORWARDED, **signing)
    assert response.headers["Location"] == "/" and "Secure" not in response.headers["Set-Cookie"]
    assert "from 127.0.0.2 are ignored" in served.output
    assert served.api("GET", "/", headers={"X-Forwarded-Prefix": "//other.test"}).status_code == 400


def test_wrong_tokens_slow_their_own_address_and_lock_nobody_out(served):
    def status(token, address="10.0.0.1"):
        return Api(served.api.address, token)("GET", "jobs", headers={"X-Forwarded-For": address}).status_code

    with ThreadPoolExecutor(30) as clients:
        statuses = list(clients.map(status, [f"guess-{number}" for number in range(30)]))
    assert set(statuses) == {401, 429} and 5 <= statuses.count(401) < statuses.count(429)
    assert status(TOKEN, "10.0.0.2") == 200
    until(lambda: status(TOKEN) == 200)
