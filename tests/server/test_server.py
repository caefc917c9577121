"""The server without a browser: its token, its limits, and the kernels that it keeps."""

import json
import re
import subprocess
import sys
from types import SimpleNamespace

import nbformat
import psutil
import pytest
from browsing import Client, Server, lab_server, wait_until
from jupyter_server.base.websocket import WebSocketMixin
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from voila.configuration import VoilaConfiguration

from lifecycle_lab.cli import main
from lifecycle_lab.cli.server import capacity, site

pytestmark = pytest.mark.slow
# Settings that a lecturer may have left anywhere, none of which may count.
STRAY = {
    "Voila": {"token": "", "ip": "127.0.0.2", "base_url": "/elsewhere/"},
    "IdentityProvider": {"token": ""},
    "Kernels": {"max_pages": 99},
    "VoilaConfiguration": {"template": "classic", "file_allowlist": [".*"], "file_denylist": []},
}
# Runs the command with a soft and a hard limit on open files.
LIMITED = (
    "import resource, sys; from lifecycle_lab.cli import main; "
    "resource.setrlimit(resource.RLIMIT_NOFILE, (int(sys.argv[1]), int(sys.argv[2]))); "
    "sys.exit(main(sys.argv[3:]))"
)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit")


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    (folder / "extra").mkdir()
    notebooks = {
        "lab": [new_code_cell("print(6 * 7)")],
        "prose": [new_markdown_cell("# Only words")],
        "slow": [new_code_cell("import time; time.sleep(60)"), new_markdown_cell("Last words")],
        "broken": [new_code_cell("hidden_name"), new_markdown_cell("Still readable")],
        "extra/inner": [new_code_cell("import neighbour")],
    }
    for name, cells in notebooks.items():
        nbformat.write(new_notebook(cells=cells), folder / f"{name}.ipynb")
    (folder / "extra/neighbour.py").write_text("print('In extra')")
    (folder / "figure.svg").write_text("<svg>a private figure</svg>")
    (folder / "marks.csv").write_text("private marks")
    return folder


@pytest.fixture(scope="module")
def server(course, tmp_path_factory):
    """Asked for a token and two pages, among configuration that says otherwise."""
    working, settings, data = (tmp_path_factory.mktemp(name) for name in ("cwd", "etc", "share"))
    for folder in (working, settings, course):
        (folder / "voila.json").write_text(json.dumps(STRAY))
        (folder / "voila.py").write_text("c.Voila.token = ''")
    (settings / "labconfig").mkdir()
    (settings / "labconfig/page_config.json").write_text('{"disabledExtensions": ["anywidget"]}')
    template = data / "voila/templates/lifecycle-lab"
    template.mkdir(parents=True)
    (template / "index.html.j2").write_text("an older template")
    (template / "conf.json").write_text(json.dumps({"traitlet_configuration": STRAY}))
    environment = {
        "JUPYTER_CONFIG_DIR": str(settings),
        "JUPYTER_CONFIG_PATH": str(settings),
        "JUPYTER_PATH": str(data),
        "JUPYTER_TOKEN": "other",
        "PYTHONSAFEPATH": "1",  # or `python -m` would import voila.py in place of Voilà
        "VOILA__Voila__token": "",
    }
    options = "--course", course, "--token", "secret", "--max-pages", 2, "--preheat", 0
    with lab_server(*options, cwd=working, env=environment) as server:
        yield server


@pytest.fixture
def student(server):
    client = Client(server)
    assert "Only words" in client.read("voila/render/prose.ipynb?token=secret")
    return client


def test_the_command_line_wins_over_any_configuration(server, student):
    connections = server.process.net_connections()
    listening = [tuple(c.laddr) for c in connections if c.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", server.port)]
    for path in ("", "?token=", "?token=other"):
        assert "Enter its token" in Client(server).read(path)
    page = student.read("")
    assert '"name": "anywidget"' in page
    assert '<pre class="printed">42' in page
    student.leave(page)
    assert "private" not in student.read("voila/files/marks.csv")


@pytest.mark.parametrize(
    "path",
    [
        "voila/files/figure.svg",
        "voila/files/absent.svg",
        "voila/render/figure.svg",
        "voila/render/prose.ipynb",
        "voila/tree",
    ],
)
def test_the_course_folder_needs_the_token(path, server):
    assert "Enter its token" in Client(server).read(path)


def test_pictures_and_listings_are_for_those_with_the_token(server, student):
    assert "a private figure" in student.read("voila/render/figure.svg")
    assert "prose.ipynb" in student.read("voila/api/contents")
    assert "prose.ipynb" not in Client(server).read("voila/api/contents")


def test_the_token_page_leads_on_to_the_link(server):
    visitor, link = Client(server), "voila/render/prose.ipynb?plan=a-b_c&view=life"
    ((action, xsrf),) = re.findall(r'action="/(.*?)".*?value="(.*?)"', visitor.read(link), re.S)
    assert "That is not this server" in visitor.read(
        action, f"_xsrf={xsrf}&password=wrong".encode()
    )
    with visitor.open(action, f"_xsrf={xsrf}&password=+secret+".encode()) as response:
        assert response.url == server.url + link


def test_logging_out_forgets_the_token(student):
    assert "Enter its token" in student.read("logout")
    assert "Enter its token" in student.read("voila/render/prose.ipynb")


def test_with_a_token_a_proxy_may_pass_on_its_own_name(server):
    with Client(server).open("voila/render/prose.ipynb?token=secret", Host="lab.invalid") as page:
        assert "Only words" in page.read().decode()


def test_without_a_token_only_this_machines_own_names_are_answered(course):
    pages = ["voila/render/prose.ipynb", "voila/api/contents", "lifecycle-lab/vega.js"]
    with lab_server("--course", course, "--preheat", 0) as server:

        def statuses(name, paths):
            answers = (Client(server).open(path, Host=f"{name}:{server.port}") for path in paths)
            return {answer.close() or answer.status for answer in answers}

        for name in ("localhost", "LOCALHOST.", "lab.localhost", "127.0.0.1", "[::1]"):
            assert statuses(name, pages) == {200}, name
        for name in ("lab.invalid", "localhost.invalid", "127.0.0.1.invalid", "notlocalhost"):
            assert statuses(name, [*pages, "", "login", "api/kernels/1-2-3-4-5"]) == {403}, name
        with Client(server).open("", Host="lab.invalid") as refusal:
            assert "start it with --token" in refusal.read().decode()


@pytest.mark.parametrize(
    "path", ["nowhere", "voila/render/absent.ipynb", "voila/templates/x", "voila/api/themes/x"]
)
def test_a_wrong_address_gets_a_plain_page(path, student):
    with student.open(path) as response:
        assert response.status == 404
        assert "There is no such page" in response.read().decode()


def test_a_full_room_says_so_until_someone_leaves(server, student):
    first, second = student.read(""), student.read("voila/render/extra/inner.ipynb")
    assert "In extra" in second, server.log()
    with student.open("") as refusal:
        assert refusal.status == 503
        assert "The room is full" in refusal.read().decode()
    assert "Only words" in student.read("voila/render/prose.ipynb")  # which needs no kernel
    assert len(server.kernels()) == 2
    student.leave(first)
    student.leave(first)
    third = student.read("voila/render/broken.ipynb")
    assert "Still readable" in third
    assert "The cells after it were not run" in third
    assert "hidden_name" not in third
    student.leave(second)
    student.leave(third)


def test_prose_comes_before_code_runs_and_leaving_early_frees_the_kernel(server, student):
    with student.open("voila/render/slow.ipynb") as response:
        assert any(b"Last words" in line for line in response)
        assert any(b"dataset.kernelId =" in line for line in response)
        assert server.kernels()
    wait_until(lambda: not server.kernels(), 30)
    assert "time.sleep" not in server.log()


@posix_only
def test_the_limit_on_open_files_is_raised_as_far_as_it_goes(course):
    options = "--no-browser", "--port", "{port}", "--course", course, "--preheat", 0
    with Server(sys.executable, "-c", LIMITED, 64, 256, *options) as server:
        client = Client(server)
        assert "at most 4 " in server.log()
        assert all('"printed">42' in client.read("") for _ in range(4))
        assert "Ctrl-C will not work" not in server.log()
        assert "The room is full" in client.read("")


@posix_only
@pytest.mark.parametrize("option", ["--preheat", "--max-pages"])
def test_a_room_that_needs_too_many_open_files_is_refused(option):
    command = [sys.executable, "-c", LIMITED, "256", "256", "--no-browser", option, "30"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=90)
    assert done.returncode == 2
    assert f"{option} 30 needs 1,264 open files, and this system allows 256" in done.stderr


@pytest.mark.parametrize("options", [["--max-pages=0"], ["--max-pages=5", "--preheat=6"]])
def test_a_cap_below_the_spares_is_refused(options, capsys):
    assert main(["--no-browser", *options]) == 2
    assert "Raise --max-pages" in capsys.readouterr().err


def test_an_idle_page_may_miss_a_ping_and_keep_its_connection(tmp_path, monkeypatch):
    """Jupyter looks for a ping's answer as it sends the next, so one interval is too short."""
    monkeypatch.setattr("lifecycle_lab.cli.server.kernels.CAN_FORK", False)
    voila = site._Site(config=site._settings(tmp_path, "127.0.0.1", 0, "", 0, 1))
    voila.voila_configuration = VoilaConfiguration(parent=voila)
    voila.connection_dir = str(tmp_path)
    connection = WebSocketMixin()
    connection.settings = {**voila.init_settings(), **voila.tornado_settings}
    assert 0 < 2 * connection.ping_interval < connection.ping_timeout


@posix_only
def test_the_default_cap_makes_room_for_the_spares(monkeypatch):
    monkeypatch.setattr(capacity, "_allow_open_files", lambda wanted: wanted)
    assert [capacity.page_limit(None, preheat) for preheat in (1, 30, 100)] == [60, 60, 200]


@pytest.mark.parametrize(("asked", "preheat"), [(None, 1), (None, 30), (200, 100)])
def test_windows_admits_no_more_pages_than_its_loop_has_sockets_for(asked, preheat, monkeypatch):
    monkeypatch.setattr(capacity, "sys", SimpleNamespace(platform="win32"))
    pages = capacity.page_limit(asked, preheat)
    assert pages >= 30
    assert 12 * pages + 64 <= 512
    assert capacity.page_limit(10, 1) == 10
