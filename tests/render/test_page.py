"""The HTML report, in headless Chromium."""

import pytest
from playwright.sync_api import sync_playwright
from program import run

HOSTILE = "</script><img src=x onerror=alert(1)> & co"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path="/usr/bin/chromium", args=["--no-sandbox"])


@pytest.fixture
def show(browser, tmp_path):
    """Opens a command's report, and fails on a script's error or on any request for another file."""
    page, faults = browser.new_page(viewport={"width": 1100, "height": 900}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.endswith("report.html") or faults.append(request.url))

    def open_report(*arguments):
        run(*arguments, "-o", tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_report
    page.close()
    assert faults == []


def test_the_report_has_its_parts_and_shows_values(show):
    page = show("analyze", "seir")
    assert "persists" in page.inner_text(".answer")
    assert page.locator("math mfrac").first.bounding_box()["height"] > 20
    for title in "Transfer diagram", "Elasticities of R0", "States", "Phase portrait":
        assert page.locator(f'svg[aria-label="{title}"]:visible').count() == 1
    page.locator('svg[aria-label="States"]:visible').hover()
    assert [line.split(" = ")[0] for line in page.inner_text("#tip").splitlines()][:3] == ["t", "S", "E"]


def test_a_phone_needs_no_sideways_scrolling(show):
    page = show("analyze", "sveir")
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("svg.narrow:visible").count() > 0 and page.locator("svg.wide:visible").count() == 0


def test_print_unfolds_the_working(show):
    page = show("analyze", "seir")
    assert page.locator("details[open]").count() == 0
    assert page.pdf().startswith(b"%PDF")
    assert page.locator("details:not([open])").count() == 0


def test_the_users_text_stays_text(show, write):
    page = show("simulate", write(f'model "{HOSTILE}"\nstate x = 1\nx -> : x'), "--columns", "x<1")
    assert page.inner_text("h1") == HOSTILE and page.locator("img").count() == 0
