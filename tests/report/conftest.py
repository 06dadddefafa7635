import shutil

import pytest

from jaxfjsp.report.page import write_page

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
DESKTOP = {"viewport": {"width": 1400, "height": 800}}
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def open_page(browser, tmp_path):
    """Open a result's page. It must load nothing else, and log no error."""
    contexts, trouble, path = [], [], tmp_path / "plan.html"

    def opened(result, pick="balanced", by="machine", phone=False):
        # The reader's time zone must not move the shop's dates.
        device = PHONE if phone else DESKTOP
        contexts.append(browser.new_context(offline=True, timezone_id="Asia/Kolkata", **device))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda entry: entry.type != "error" or trouble.append(entry.text))
        page.on("request", lambda asked: asked.url == path.as_uri() or trouble.append(asked.url))
        write_page(result, path, pick, by)
        page.goto(path.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert trouble == []
