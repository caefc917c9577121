import json
import os
import shutil
import sys

import pytest
from browsing import (
    Client,
    ReturningVisitor,
    Server,
    Visitor,
    find_chromium,
    lab_server,
    launch_profile,
    wait_until,
)
from plans import ROOT
from playwright.sync_api import Error, sync_playwright


@pytest.fixture(scope="session")
def profile_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("profile")


@pytest.fixture(scope="module")
def profile(profile_folder):
    """It ends with the file, since no other event loop can run beside Playwright's."""
    with sync_playwright() as playwright:
        try:
            chromium = launch_profile(playwright, profile_folder)
        except Error:
            if os.environ.get("CI") or find_chromium():
                raise
            pytest.skip("no Chromium: install it, or set CHROMIUM to its path")
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def browser(profile):
    return profile.browser


@pytest.fixture(scope="session")
def one_server():
    with lab_server("--preheat", "2") as server:
        yield server


@pytest.fixture(scope="module")
def site(browser, request):
    """It starts only once there is a browser to visit it."""
    return request.getfixturevalue("one_server")


@pytest.fixture(scope="session")
def one_hub(tmp_path_factory):
    """JupyterLab with Voilà as its extension, under a base URL and a token, as on Binder."""
    home, private = tmp_path_factory.mktemp("home"), tmp_path_factory.mktemp("settings")
    shutil.copytree(ROOT / "notebooks", home / "notebooks")
    shutil.copy(ROOT / "voila.json", home)
    shutil.copy(ROOT / "binder" / "jupyter_server_config.json", private)
    (private / "labconfig").mkdir()
    (private / "labconfig/page_config.json").write_text('{"buildCheck": false}')
    base = "/user/student/"
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port={port}",
        f"--ServerApp.base_url={base}",
        "--IdentityProvider.token=sesame",
        "--LanguageServerManager.autodetect=False",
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
        server.notebooks, server.workspaces = home / "notebooks", private / "lab/workspaces"
        yield server


@pytest.fixture
def hub(browser, request):
    """The one hub, with no kernel and no open notebook left by an earlier test."""
    server = request.getfixturevalue("one_hub")
    client = Client(server)
    for kind in ("sessions", "kernels"):
        for each in json.loads(client.read(f"api/{kind}?token=sesame")):
            client.open(f"api/{kind}/{each['id']}?token=sesame", method="DELETE").close()
    wait_until(lambda: not server.kernels())
    shutil.rmtree(server.workspaces, ignore_errors=True)
    return server


@pytest.fixture
def visit(profile):
    """Opens pages. None of them may reach outside its server, or throw an error.

    Pages that are open at once share nothing, as if they were on different machines.
    """
    visitors = []

    def open_page(url, **options):
        if all(each.has_left for each in visitors if isinstance(each, ReturningVisitor)):
            visitors.append(ReturningVisitor(profile, url, **options))
        else:
            visitors.append(Visitor(profile.browser, url, **options))
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.leave()
    assert [visitor.outside + visitor.errors for visitor in visitors] == [[]] * len(visitors)
