"""Displaying a widget in a cell: its live form, and below that its still form.

They are two outputs, because Jupyter shows only one form of an output, and prefers the live one
even when its kernel is long gone. In the browser, `static/still.js` hides one of the two.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import Any

import ipywidgets
from IPython import get_ipython
from IPython.display import display

from ..output.still import as_text
from .hosts import Host, host

_QUIET = 2.0  # seconds for which a live widget must stand unchanged before its charts are drawn
_VIEW = "application/vnd.jupyter.widget-view+json"
_NOT_RUNNING = "Run this cell to use it. Below is how it last stood."


def display_widget(widget: ipywidgets.Widget) -> None:
    """`widget` is one of ours, or a box of ipywidgets that holds some."""
    surfaces = list(_surfaces_in(widget))
    # A box of ipywidgets 7 has no bundle of its own. The metadata tell Colab how to load ours.
    live, metadata = surfaces[0]._repr_mimebundle_()
    live[_VIEW]["model_id"] = widget.model_id
    if host() is Host.VOILA:
        display(live, metadata=metadata, raw=True)
        return
    for surface in surfaces:
        surface._still_id = surface.model_id
    display({**live, "text/plain": _NOT_RUNNING}, metadata=metadata, raw=True)
    for surface in surfaces:
        if host() is Host.NOTEBOOK:
            _LatestStill(surface)
        else:
            display(_output(surface, surface._repr_html_()), raw=True)


def display_boxes_too() -> None:
    """A box displays its children without asking them, so IPython is told to ask us."""
    if host() in (Host.NOTEBOOK, Host.BATCH):
        formatter = get_ipython().display_formatter.ipython_display_formatter
        if ipywidgets.Box not in formatter.type_printers:
            formatter.for_type(ipywidgets.Box, _display_box)


def _display_box(box: ipywidgets.Box) -> None:
    if not any(_surfaces_in(box)):
        raise NotImplementedError  # IPython then displays it as usual
    display_widget(box)


def _surfaces_in(widget: ipywidgets.Widget) -> Iterator[ipywidgets.Widget]:
    """Our own widgets, which are the ones with a still form."""
    if widget.has_trait("_still_id"):
        yield widget
    for child in getattr(widget, "children", ()):
        yield from _surfaces_in(child)


def _output(surface: ipywidgets.Widget, markup: str) -> dict[str, str]:
    return {"text/html": markup, "text/plain": as_text(surface._still())}


class _LatestStill:
    """An output that follows a live widget. Its charts are drawn only while the reader rests."""

    def __init__(self, surface: ipywidgets.Widget) -> None:
        self._surface = surface
        self._shown = self._form(with_charts=False)
        self._handle = display(self._shown, raw=True, display_id=True)
        self._timer: threading.Timer | None = None
        surface.observe(self._wait, ["_frame", "_results"])
        self._wait()

    def _form(self, with_charts: bool) -> dict[str, str]:
        return _output(self._surface, self._surface._still_html(with_charts))

    def _wait(self, _: Any = None) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = threading.Timer(_QUIET, self._update)
        self._timer.daemon = True
        self._timer.start()

    def _update(self) -> None:
        if self._surface.comm is None:  # closed
            return
        if any(map(self._surface._status.get, ("busy", "draft"))):  # better figures are coming
            self._wait()
            return
        form = self._form(with_charts=True)
        if form != self._shown and self._timer is threading.current_thread():
            self._shown = form
            self._handle.update(form, raw=True)
