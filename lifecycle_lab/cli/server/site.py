"""The Voilà application, set up from the command line and from nothing else."""

from __future__ import annotations

import asyncio
import logging
import os
import secrets
import shutil
import signal
import socket
import threading
import webbrowser
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jupyter_core.utils import run_sync
from jupyterlab_server.config import get_federated_extensions
from tornado.ioloop import IOLoop
from tornado.web import RedirectHandler
from traitlets.config import Config
from voila.app import Voila
from voila.paths import collect_static_paths, collect_template_paths

from ...course.folder import LAB
from ...errors import PlanError
from ...ui.output import vega
from ..stopping import REQUESTS_TO_END, on_first_signal
from . import capacity, hosts, pages, replies
from .kernels import Kernels, ThisPython

_TEMPLATE = Path(__file__).parents[2] / "ui" / "jupyter" / "voila" / "templates" / "lifecycle-lab"
_EXTENSIONS = (
    "anywidget",
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
)
_VEGA = "/lifecycle-lab/vega.js"
_IDLE_SECONDS = 300  # for a kernel whose page vanished without saying so


class _Site(Voila):
    def load_config_file(self, *_: Any, **__: Any) -> None:
        """Voilà would let any voila.json or voila.py that it finds override our host and token."""

    def setup_template_dirs(self) -> None:
        """Ours is the template in this package, whatever copies are installed elsewhere."""
        stock = ["voila", "nbconvert"]
        self.template_paths = [str(_TEMPLATE), *collect_template_paths(stock, "lab", prune=True)]
        self.static_paths = collect_static_paths(stock, "lab")

    @cached_property
    def page_config(self) -> dict[str, Any]:
        """What Voilà's script is told. Voilà would mix in JupyterLab's configuration files."""
        installed = get_federated_extensions(self.labextensions_path)
        return {
            "appUrl": "voila/",
            "themesUrl": "/voila/api/themes",
            "fullStaticUrl": "/voila/static",
            "fullLabextensionsUrl": "/voila/labextensions",
            "federated_extensions": [
                {"name": name, **installed[name]["jupyterlab"]["_build"]} for name in _EXTENSIONS
            ],
            "vegaUrl": f"{_VEGA}?v={version('vl-convert-python')}",
        }

    def init_settings(self) -> dict[str, Any]:
        """Jupyter's own error pages cannot be drawn under Voilà, so every handler uses ours."""
        settings = super().init_settings()
        return {**settings, "jinja2_env": settings["voila_jinja2_env"]}

    def init_handlers(self) -> list[Any]:
        """The first match wins, so ours stand in for Voilà's."""
        pictures = {
            "path": self.root_dir,
            "allowlist": self.voila_configuration.file_allowlist,
            "denylist": self.voila_configuration.file_denylist,
        }
        # With a token any name will do, so a proxy can pass on its own.
        guard = [] if self.token else [(hosts.ForeignHost(), pages.WrongHost)]
        return [
            *guard,
            (r"/", RedirectHandler, {"url": f"/voila/render/{LAB}", "permanent": False}),
            (r"/login", pages.Login),
            (r"/logout", pages.Logout),
            (r"/voila/render/(.*)", pages.Notebook),
            (r"/voila/files/(.*)", pages.Picture, pictures),
            (_VEGA, pages.ChartLibrary),
            (r"/voila/templates/(?![^/]+/static/).*", pages.Missing),  # which Voilà's fails on
            *super().init_handlers(),
            (r".*", pages.Missing),
        ]

    def stop(self) -> None:
        """Kernels first: Voilà would delete their connection files while some are starting."""
        try:
            run_sync(self.kernel_manager.shutdown_all)()
        finally:
            shutil.rmtree(self.connection_dir, ignore_errors=True)

    def listen(self) -> None:
        """Serves until a signal stops the loop, and then calls `stop`."""
        IOLoop.current().add_callback(self.kernel_manager.keep_spares)
        loop = asyncio.get_event_loop()
        with on_first_signal(
            [signal.SIGINT, *REQUESTS_TO_END], lambda _: loop.call_soon_threadsafe(loop.stop)
        ):
            super().listen()


def _free_port(host: str, port: int | None) -> int:
    """The port asked for, or the first free one from Voilà's usual 8866."""
    reason = ""
    for candidate in range(8866, 8900) if port is None else [port]:
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            with socket.create_server((host, candidate), family=family) as probe:
                return int(probe.getsockname()[1])
        except (OSError, OverflowError) as error:
            reason = str(error).split(" (while")[0]
    raise PlanError(
        f"Cannot listen on {host}, port {candidate}: {reason}. Change --port or --host."
    )


def _settings(
    folder: Path, host: str, port: int, token: str, preheat: int, max_pages: int
) -> Config:
    config = Config()
    config.Voila.update(
        root_dir=str(folder.resolve()),
        ip=host,
        port=port,
        port_retries=0,
        open_browser=False,
        token=token,
        log_level="ERROR",
    )
    # Or whoever has the token could set a password, which Jupyter writes to a file.
    config.PasswordIdentityProvider.allow_password_change = False
    config.VoilaConfiguration.update(
        allow_template_override="NO",
        allow_theme_override="NO",
        multi_kernel_manager_class=Kernels,
        kernel_spec_manager_class=ThisPython,
    )
    config.AsyncKernelManager.client_factory = replies.Client
    config.VoilaExecutor.cell_error_instruction = (
        "The cells after it were not run. The server's console shows the error."
    )
    config.Kernels.update(
        preheat=preheat, max_pages=max_pages, cull_idle_timeout=_IDLE_SECONDS, cull_interval=60
    )
    return config


def serve(
    folder: Path,
    host: str,
    port: int | None,
    token: str | None,
    preheat: int,
    browser: bool,
    max_pages: int,
) -> None:
    """Serve until interrupted. Beyond loopback, visitors always need a token."""
    if not (folder / LAB).is_file():
        raise PlanError(
            f'"{folder}" has no {LAB}. Make a course folder with: lifecycle-lab course FOLDER'
        )
    port = _free_port(host, port)
    token = token or ("" if hosts.is_local(host) else secrets.token_hex(8))
    for threads in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # kernels share the cores
        os.environ.setdefault(threads, "1")
    os.environ["SERVER_SOFTWARE"] = f"voila/{version('voila')}"  # as Voilà tells its own kernels
    vega.bundle()

    # Tornado warns about Jupyter's ping timeout. The one that it suggests drops healthy pages.
    logging.getLogger("tornado.general").setLevel(logging.ERROR)
    site = _Site.instance(config=_settings(folder, host, port, token, preheat, max_pages))
    site.initialize([])

    name = (
        socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    )
    address = f"http://{name}:{port}/" + (f"?token={quote(token)}" if token else "")
    print(f"Lifecycle Lab is at {address}  (Ctrl+C stops it)", flush=True)
    if token or max_pages < capacity.DEFAULT_PAGES:
        print(f"Pages open at once: at most {max_pages} (--max-pages).", flush=True)
    if browser:
        threading.Timer(1.0, webbrowser.open, [address]).start()
    site.start()
