"""Servers on loopback and a Chromium page to drive them, for the tests and the benchmarks."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from http.cookiejar import CookieJar
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import psutil
from playwright.sync_api import expect

PATIENCE = 90_000  # milliseconds; only a hang should ever reach it
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
_OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
expect.set_options(timeout=PATIENCE)


def find_chromium():
    """$CHROMIUM, a browser on the path, or None."""
    names = [os.environ.get("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    names.append("/Applications/Google Chrome.app/Contents/MacOS/Google Chrome")
    return next((path for name in names if name and (path := shutil.which(name))), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(), args=[*_QUIET, _OFFLINE])


def launch_profile(playwright, folder):
    """A context that keeps its caches in `folder`. Its `browser` makes others, which keep none."""
    # The headless shell draws pages as Chromium does, and has no windows of its own to draw.
    shell = None if os.environ.get("CHROMIUM") else shutil.which("chromium-headless-shell")
    return playwright.chromium.launch_persistent_context(
        folder, executable_path=shell or find_chromium(), args=[*_QUIET, _OFFLINE]
    )


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.1)


class Server:
    """Runs `command`, in which {port} stands for a free port, until the block ends."""

    def __init__(self, *command, path="/", cwd=None, env=None):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}{path}"
        self._command = [str(part).format(port=self.port) for part in command]
        self._options = {"cwd": cwd, "env": {**os.environ, **(env or {})}}

    def __enter__(self):
        self._log = tempfile.TemporaryFile()
        self.process = psutil.Popen(
            self._command, stdout=self._log, stderr=subprocess.STDOUT, **self._options
        )
        try:
            wait_until(self._listens, 120)
        except BaseException:
            self.__exit__()
            raise
        return self

    def _listens(self):
        assert self.process.poll() is None, self.log()
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False

    def log(self):
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    def kernels(self):
        found = []
        for child in self.process.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                command = child.cmdline()
                # A forked kernel has the command of the server's own child that it came from.
                forked = "lifecycle_lab.cli.forking" in command and child.ppid() != self.process.pid
                if forked or "ipykernel_launcher" in command:
                    found.append(child)
        return found

    def __exit__(self, *_):
        with contextlib.suppress(psutil.Error):
            family = [self.process, *self.process.children(recursive=True)]
            self.process.terminate()
            for survivor in psutil.wait_procs(family, timeout=10)[1]:
                survivor.kill()
        self._log.close()


def lab_server(*options, root=None, env=None, cwd=None):
    """`lifecycle-lab`, from the installed package or from the source tree in the folder `root`."""
    if root is not None:
        templates = (found.parent for found in root.glob("lifecycle_lab/**/jupyter/voila"))
        paths = {"PYTHONPATH": str(root), "JUPYTER_PATH": os.pathsep.join(map(str, templates))}
        env, cwd = {**paths, **(env or {})}, cwd or root
    command = sys.executable, "-m", "lifecycle_lab", "--no-browser", "--port", "{port}"
    return Server(*command, *options, env=env, cwd=cwd)


class Client:
    """Keeps cookies and follows redirects, as a browser does."""

    def __init__(self, server):
        self.server = server
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))

    def open(self, path, data=None, method=None, **headers):
        request = Request(self.server.url + path, data, headers, method=method)
        try:
            return self.opener.open(request, timeout=90)
        except HTTPError as refusal:
            return refusal

    def read(self, path, data=None):
        with self.open(path, data) as response:
            return response.read().decode()

    def leave(self, page):
        (kernel_id,) = re.findall(r'dataset.kernelId = "(.*?)"', page)
        with self.open(f"voila/api/shutdown/{kernel_id}?token=secret", b"") as response:
            assert response.status == 204


class Visitor:
    """One person's page. Requests to any other server are recorded in `outside`.

    Watching requests slows the page a little, so timings pass `watch=False`.
    """

    def __init__(self, browser, url, width=1366, height=768, script=None, watch=True):
        self.page = self._new_page(browser, {"width": width, "height": height})
        self.context = self.page.context
        self.context.set_default_timeout(PATIENCE)
        self.outside, self.errors = [], []
        self._home = urlsplit(url).netloc
        if watch:
            self.context.on("request", self._record)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.sockets = []
        self.page.on("websocket", lambda opened: self.sockets.append(opened))
        if script:
            self.page.add_init_script(script)
        self.page.goto(url)

    def _new_page(self, browser, viewport):
        return browser.new_context(viewport=viewport).new_page()

    def _close(self):
        self.context.close()

    def _record(self, request):
        if request.url.startswith("http") and urlsplit(request.url).netloc != self._home:
            self.outside.append(request.url)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.leave()

    def leave(self):
        with contextlib.suppress(Exception):
            self.page.evaluate("dispatchEvent(new Event('beforeunload'))")  # stops its kernel
            self.page.wait_for_timeout(100)
        self._close()

    def settle(self, state="ready"):
        """Wait until the page has charts, and every widget has caught up and drawn its own."""
        self.page.wait_for_function(
            """state => {
                const widgets = [...document.querySelectorAll('.ll')];
                const charts = [...document.querySelectorAll('.ll-chart')];
                return charts.length && charts.every(c => c.firstChild)
                    && widgets.every(w => w.dataset.state === state);
            }""",
            arg=state,
        )
        return self

    def control(self, key, kind="input[type=text]"):
        """A control, with the groups around it unfolded."""
        found = self.page.locator(f'{kind}[data-key="{key}"]').first
        found.evaluate("e => { while (e = e.parentElement.closest('details')) e.open = true }")
        return found

    def type(self, key, text):
        self.control(key).fill(text)
        self.control(key).press("Enter")

    def named(self, name, role="button"):
        return self.page.get_by_role(role, name=name, exact=True).first

    def click(self, name, role="button"):
        self.named(name, role).click()

    def copy_link(self, press=lambda button: button.click()):
        """The copied link, which reaches the clipboard only once the address is up to date."""
        self.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self.page.evaluate("navigator.clipboard.writeText('')")
        press(self.named("Copy link"))
        wait_until(lambda: self.page.evaluate("navigator.clipboard.readText()"))
        return self.page.evaluate("navigator.clipboard.readText()")

    def chart_labels(self, number):
        marks = self.page.locator(".ll-chart").nth(number).locator(".mark-text.role-mark text")
        return marks.all_text_contents()

    def check_charts(self):
        """Every chart fills its box and has a visible shape in it. Returns how many there are."""
        charts = self.page.evaluate(
            """() => [...document.querySelectorAll('.ll-chart')].map(box => ({
                box: box.clientWidth,
                drawn: Number(box.querySelector('svg')?.getAttribute('width')),
                marks: [...box.querySelectorAll('.role-mark path')].some(
                    shape => shape.getAttribute('opacity') !== '0'
                        && Math.max(shape.getBBox().width, shape.getBBox().height) > 5),
            }))"""
        )
        for chart in charts:
            assert chart["box"] > 200, charts
            assert chart["drawn"] > chart["box"] / 2, charts
            assert chart["marks"], charts
        return len(charts)


class ReturningVisitor(Visitor):
    """One whose browser has the site's scripts cached and compiled, and remembers nothing else.

    It takes a `launch_profile` in place of a browser, and has that to itself until it leaves.
    """

    has_left = False

    def _new_page(self, profile, viewport):
        self._others = profile.pages
        page = profile.new_page()
        page.set_viewport_size(viewport)
        return page

    def _close(self):
        if self.has_left:
            return
        self.has_left = True
        for page in self.context.pages:
            if page not in self._others:
                page.close()
        self.context.remove_listener("request", self._record)
        self.context.clear_cookies()
        self.context.clear_permissions()
        tools = self.context.new_cdp_session(self._others[0])
        stored = {"origin": f"http://{self._home}", "storageTypes": "local_storage,indexeddb"}
        tools.send("Storage.clearDataForOrigin", stored)
        tools.detach()
