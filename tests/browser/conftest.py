import os
import shutil
import sys

import pytest
from browsing import Server, Visitor, find_chromium, lab_server, launch
from plans import ROOT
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


@pytest.fixture(scope="session")
def one_server():
    with lab_server("--preheat", "2") as server:
        yield server


@pytest.fixture(scope="module")
def site(browser, request):
    """It starts only once there is a browser to visit it."""
    return request.getfixturevalue("one_server")


@pytest.fixture(scope="module")
def hub(browser, tmp_path_factory):
    """JupyterLab with Voilà as its extension, under a base URL and a token, as on Binder."""
    home, private = tmp_path_factory.mktemp("home"), tmp_path_factory.mktemp("settings")
    shutil.copytree(ROOT / "notebooks", home / "notebooks")
    shutil.copy(ROOT / "voila.json", home)
    shutil.copy(ROOT / "binder" / "jupyter_server_config.json", private)
    base = "/user/student/"
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port={port}",
        f"--ServerApp.base_url={base}",
        "--IdentityProvider.token=sesame",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    env = {
        "BINDER_LAUNCH_HOST": "http://binder.invalid/",
        "BINDER_REQUEST": "v2/gh/owner/repo/HEAD",
        "JUPYTER_CONFIG_DIR": str(private),
        "JUPYTER_RUNTIME_DIR": str(private),
    }
    command = sys.executable, "-m", "jupyterlab", *options
    with Server(*command, path=base, cwd=home, env=env) as server:
        server.notebooks = home / "notebooks"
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
