import os

import pytest
from browsing import Visitor, find_chromium, lab_server, launch
from playwright.sync_api import Error, sync_playwright


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error:
            if os.environ.get("CI") or find_chromium():
                raise
            pytest.skip("no Chromium: install it, or set CHROMIUM to its path")
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def site(browser):
    with lab_server("--preheat", "2") as server:
        yield server


@pytest.fixture
def visit(browser):
    """Opens pages. None of them may reach outside its server, or throw an error."""
    visitors = []

    def open_page(url, **options):
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.leave()
    assert [visitor.outside + visitor.errors for visitor in visitors] == [[]] * len(visitors)
