"""A real browser. A test that uses its page also fails on a console or CSP error."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.service import program

expect.set_options(timeout=45_000)


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path,
            args=["--disable-background-networking", "--disable-gpu", "--disable-software-rasterizer"],
        )
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def context(browser, served):
    """Shared, so that the chart library stays in its cache."""
    context = browser.new_context(base_url=served.api.address, timezone_id="Europe/Berlin", ignore_https_errors=True)
    yield context
    context.close()


@pytest.fixture
def page(context):
    context.clear_cookies()
    page, complaints = context.new_page(), []
    page.on(
        "console",
        lambda message: (
            message.type == "error" and "status of 4" not in message.text and complaints.append(message.text)
        ),
    )
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("response", lambda response: response.status == 404 and complaints.append(response.url))
    page.on(
        "request",
        lambda request: (
            request.url.startswith(("http://127.0.0.1", "https://127.0.0.1", "data:")) or complaints.append(request.url)
        ),
    )
    page.on("dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else complaints.append(dialog.message))
    yield page
    page.close()
    assert not complaints
