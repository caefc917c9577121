"""Serving the lab and the course with Voilà."""

from __future__ import annotations

import ipaddress
import logging
import os
import secrets
import socket
import threading
import webbrowser
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.web import RedirectHandler
from traitlets.config import Config
from voila.app import Voila

from ..errors import PlanError

LAB = "lab.ipynb"
_TEMPLATES = Path(__file__).parents[1] / "ui" / "jupyter"
_IDLE_SECONDS = 300  # for a kernel whose page vanished without saying so


class _ThisPython(KernelSpecManager):
    """Ignores installed kernels, whose "python3" may be an environment without this package."""

    def _kernel_dirs_default(self) -> list[str]:
        return []

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        spec = super().get_kernel_spec("python3")
        # Altair imports jsonschema, which spends over a second on an optional grammar for IRIs.
        no_grammar = "--IPKernelApp.exec_lines=import sys; sys.modules['rfc3987_syntax'] = None"
        spec.argv = [*spec.argv, no_grammar, "--log-level=ERROR", "--HistoryManager.enabled=False"]
        return spec


class _Kernels(AsyncMappingKernelManager):
    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        """A preheated kernel is idle by design, and Voilà would not replace it."""
        pool = getattr(self, "_pools", {}).get(LAB, ())
        ready = (task.result() for task in pool if task.done() and not task.exception())
        if all(kernel["kernel_id"] != kernel_id for kernel in ready):
            await super().cull_kernel_if_idle(kernel_id)


class _Site(Voila):
    def init_handlers(self) -> list[Any]:
        home = (r"/", RedirectHandler, {"url": f"/voila/render/{LAB}", "permanent": False})
        return [home, *super().init_handlers()]


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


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


def serve(
    folder: Path, host: str, port: int | None, token: str | None, preheat: int, browser: bool
) -> None:
    """Serve until interrupted. Beyond loopback, visitors always need a token."""
    if not (folder / LAB).is_file():
        raise PlanError(
            f'"{folder}" has no {LAB}. Make a course folder with: lifecycle-lab course FOLDER'
        )
    port = _free_port(host, port)
    token = token or ("" if _is_loopback(host) else secrets.token_hex(8))
    os.environ["JUPYTER_PATH"] = os.pathsep.join(
        filter(None, [str(_TEMPLATES), os.environ.get("JUPYTER_PATH")])
    )
    for threads in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # kernels share the cores
        os.environ.setdefault(threads, "1")

    config = Config()
    config.VoilaConfiguration.update(
        template="lifecycle-lab",
        allow_template_override="NO",
        allow_theme_override="NO",
        preheat_kernel=preheat > 0,
        multi_kernel_manager_class=_Kernels,
        kernel_spec_manager_class=_ThisPython,
        extension_allowlist=[
            "anywidget",
            "@jupyter-widgets/jupyterlab-manager",
            "@voila-dashboards/widgets-manager8",
        ],
    )
    pools = {"default": {"pool_size": 0}, LAB: {"pool_size": preheat}}
    config.VoilaKernelManager.update(kernel_pools_config=pools, fill_delay=3)
    config.MappingKernelManager.update(cull_idle_timeout=_IDLE_SECONDS, cull_interval=60)
    config.Voila.update(
        root_dir=str(folder.resolve()),
        ip=host,
        port=port,
        port_retries=0,
        open_browser=False,
        token=token,
        log_level="ERROR",
    )
    # Tornado warns about Jupyter's ping timeout. The one that it suggests drops healthy pages.
    logging.getLogger("tornado.general").setLevel(logging.ERROR)
    site = _Site.instance(config=config)
    site.initialize([])

    name = (
        socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    )
    address = f"http://{name}:{port}/" + (f"?token={quote(token)}" if token else "")
    print(f"Lifecycle Lab is at {address}  (Ctrl+C stops it)", flush=True)
    if browser:
        threading.Timer(1.0, webbrowser.open, [address]).start()
    site.start()
