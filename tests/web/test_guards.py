import pytest

from tests.support.cases import by_means
from web.app import create_app
from worker.settings import Settings

REQUEST = {"parts": by_means([1]), "support_probability": 0.9}
TOKEN = "correct-horse-battery-staple"


@pytest.fixture
def client(redis):
    return lambda **settings: create_app(Settings(redis_url=redis.url, **settings)).test_client()


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("127.0.0.1", 200),
        ("[::1]:80", 200),
        ("spares.test", 200),
        ("other.test", 403),
        ("localhost.other.test", 403),
        ("127.0.0.1.other.test", 403),
    ],
)
def test_on_loopback_only_known_hosts_are_answered(client, host, status):
    assert client(allowed_hosts="spares.test").get("/api/v1/jobs", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 202),
        ({"Origin": "http://localhost"}, 202),
        ({"Sec-Fetch-Site": "same-origin"}, 202),
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "http://localhost:9999"}, 403),
        ({"Origin": "null"}, 403),
        ({"Referer": "http://other.test/page"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_cross_site_posts_are_refused(client, headers, status):
    assert client().post("/api/v1/jobs", json=REQUEST, headers=headers).status_code == status


def test_with_a_token_every_route_but_a_few_is_closed(client):
    browser = client(token=TOKEN)
    urls = browser.application.url_map.bind("localhost")
    values = {"action": "run", "file_format": "csv", "index": 0}
    for number, rule in enumerate(browser.application.url_map.iter_rules()):
        browser.environ_base["REMOTE_ADDR"] = f"127.0.1.{number}"  # one address would be slowed down
        if rule.endpoint not in ("static", "sign_in", "healthz", "readyz"):
            method = min(rule.methods - {"HEAD", "OPTIONS"})
            path = urls.build(
                rule.endpoint, {name: values.get(name, "plotly.min.js") for name in rule.arguments}, method
            )
            response = browser.open(path, method=method, headers={"Authorization": "Bearer wrong"})
            assert response.status_code == 401 or response.location.startswith("/sign-in"), rule
    assert browser.get("/readyz").status_code == 200
    assert browser.get("/api/v1/jobs", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200


def test_signing_in_and_out(client):
    browser = client(token=TOKEN)
    assert browser.post("/sign-in", data={"token": "wröng"}).status_code == 401
    response = browser.post("/sign-in?next=//other.test/", data={"token": TOKEN})
    cookie = response.headers["Set-Cookie"]
    assert response.location == "/" and "HttpOnly" in cookie and "SameSite" in cookie and TOKEN not in cookie
    assert browser.get("/jobs").status_code == 200
    other = client(token="another")
    other.set_cookie("rotable", browser.get_cookie("rotable").value)
    assert other.get("/jobs").status_code == 302
    browser.post("/sign-out")
    assert browser.get("/jobs").status_code == 302


@pytest.mark.parametrize("path", ["/", "/api/docs", "/api/v1/jobs", "/nowhere"])
def test_security_headers(client, path):
    headers = client().get(path).headers
    assert "script-src 'self';" in headers["Content-Security-Policy"] and headers["X-Content-Type-Options"] == "nosniff"


def test_a_full_queue_names_its_limit(client):
    browser = client(max_queue=2)
    responses = [browser.post("/api/v1/jobs", json=REQUEST) for _ in range(3)]
    assert [response.status_code for response in responses] == [202, 202, 429]
    assert "limit of 2" in responses[2].json["detail"] and responses[2].headers["Retry-After"]
