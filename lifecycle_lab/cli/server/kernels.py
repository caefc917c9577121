"""The kernels behind the pages: one a page, up to a cap, and some spares that any page can take.

Voilà's own preheating keeps kernels for each notebook separately, so a course would need a dozen
times as many. Our spares have loaded the libraries and run no notebook yet.
"""

from __future__ import annotations

import asyncio
import contextlib
from datetime import UTC, datetime
from typing import Any

import zmq
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.session import Session
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from traitlets import Int

_WARM_UP = "--IPKernelApp.exec_lines=__import__('lifecycle_lab.cli.warming').cli.warming.warm_up()"
_REFILL_SECONDS = 3  # a new spare waits this long, so as not to slow the page that took the last
_SOCKETS_A_PAGE = 16  # ZeroMQ's, which has a limit of its own


class ThisPython(KernelSpecManager):
    """Ignores installed kernels, whose "python3" may be an environment without this package."""

    def _kernel_dirs_default(self) -> list[str]:
        return []

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        spec = super().get_kernel_spec("python3")
        spec.argv = [*spec.argv, "--log-level=ERROR", "--HistoryManager.enabled=False"]
        return spec


class RoomFull(Exception):
    """As many pages are open as the server allows."""


class Kernels(AsyncMappingKernelManager):
    """Pages and spares together never have more than `max_pages` kernels."""

    preheat = Int(config=True)
    max_pages = Int(config=True)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.context.set(zmq.MAX_SOCKETS, 1024 + _SOCKETS_A_PAGE * self.max_pages)
        self._spares: list[str] = []
        self._pages: set[str] = set()
        self._changing = asyncio.Lock()  # held while a kernel is started and counted
        self._changed = asyncio.Event()

    async def open_page(self, folder: str) -> str:
        """A kernel for a notebook in `folder`, which is relative to the course."""
        async with self._changing:
            if len(self._pages) >= self.max_pages:
                raise RoomFull
            if self._spares and not folder:
                kernel_id = self._spares.pop(0)
                # It has been idle since it started, and must not be culled for that.
                self.get_kernel(kernel_id).last_activity = datetime.now(UTC)
            else:
                if self._spares and not self._has_room():
                    await self.shutdown_kernel(self._spares[-1], now=True)
                kernel_id = await self.start_kernel(path=folder)
            self._pages.add(kernel_id)
        self._changed.set()
        return str(kernel_id)

    async def keep_spares(self) -> None:
        """Runs as long as the server does. Spares start one at a time, leaving cores for pages."""
        while True:
            self._changed.clear()
            try:
                while kernel_id := await self._start_spare():
                    await self._until_ready(kernel_id)
            except Exception:
                self.log.exception("Could not start a spare kernel")
            await self._changed.wait()
            await asyncio.sleep(_REFILL_SECONDS)

    def _has_room(self) -> bool:
        return bool(len(self._pages) + len(self._spares) < self.max_pages)

    async def _start_spare(self) -> str | None:
        async with self._changing:
            if len(self._spares) >= self.preheat or not self._has_room():
                return None
            self._spares.append(await self.start_kernel(path="", extra_arguments=[_WARM_UP]))
            return self._spares[-1]

    async def _until_ready(self, kernel_id: str) -> None:
        kernel = self.get_kernel(kernel_id)
        # A page may connect meanwhile, and of two clients in one session only one gets replies.
        client = kernel.client(session=Session(key=kernel.session.key))
        client.start_channels(stdin=False, hb=False, control=False)
        try:
            with contextlib.suppress(RuntimeError):  # a page took it, and has left already
                await client.wait_for_ready(timeout=120)
        finally:
            client.stop_channels()

    def _forget(self, kernel_id: str) -> bool:
        """Free the kernel's place. False if that was done before."""
        known = kernel_id in self._pages or kernel_id in self._spares
        self._pages.discard(kernel_id)
        self._spares = [spare for spare in self._spares if spare != kernel_id]
        self._changed.set()
        return known

    async def shutdown_kernel(self, kernel_id: str, now: bool = False, **options: Any) -> None:
        """A leaving page may ask twice."""
        if self._forget(kernel_id):
            await super().shutdown_kernel(kernel_id, now=now, **options)

    def remove_kernel(self, kernel_id: str) -> Any:
        """Also called for a kernel that has died for good."""
        self._forget(kernel_id)
        return super().remove_kernel(kernel_id)

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        if kernel_id in self._pages:  # a spare is idle by design
            await super().cull_kernel_if_idle(kernel_id)
