import shutil

import pytest

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    """By the module, as playwright keeps an event loop running that other tests must not meet."""
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        pytest.skip("needs Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def visit(browser, tmp_path_factory):
    """Open a report. `tab.trouble` collects its errors, dialogs and requests."""

    def open_(html):
        file = tmp_path_factory.mktemp("report") / "report.html"
        file.write_text(html, encoding="utf-8")
        tab = browser.new_page(viewport={"width": 1280, "height": 900}, offline=True)
        tab.set_default_timeout(120_000)
        tab.trouble = trouble = []
        tab.on("pageerror", lambda error: trouble.append(error.stack))
        tab.on("console", lambda line: line.type == "error" and trouble.append(line.text))
        tab.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        tab.on("request", lambda each: each.url != file.as_uri() and trouble.append(each.url))
        tab.goto(file.as_uri())
        return tab

    return open_
