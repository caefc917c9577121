"""The one widget class behind everything on screen: element trees out, the reader's actions in."""

from __future__ import annotations

import logging
from typing import Any

import anywidget
import traitlets

from ..output import vega
from ..output.still import lab_query, still_html
from . import actions, static
from .displaying import display_boxes_too, display_widget
from .elements import Element, el, walk
from .hosts import Host, host

log = logging.getLogger("lifecycle_lab")


def unexpected(error: BaseException) -> str:
    """A fault of ours shows nowhere in a widget unless it is caught, so say it and log it."""
    log.error("Unexpected error in the lab", exc_info=error)
    return (
        f"The lab itself failed here ({type(error).__name__}: {error}). Undo, and please report it."
    )


class Surface(anywidget.AnyWidget):
    """A subclass answers action "x" in a method `_on_x`, and draws itself in `_draw`.

    That method's annotations are enforced: see `actions`.
    """

    _esm = static(
        "dom.js", "still.js", "charts.js", "saving.js", "sharing.js", "connection.js", "widget.js"
    )
    _css = static("base.css", "controls.css", "lab.css")
    _frame = traitlets.List().tag(sync=True)
    _results = traitlets.List().tag(sync=True)  # stands in the frame's data-results element
    _status = traitlets.Dict().tag(sync=True)
    _still_id = traitlets.Unicode().tag(sync=True)  # empty until a still form has been displayed

    def __init__(self) -> None:
        super().__init__()
        self._fault = ""
        self._ticket: actions.Ticket | None = None  # that of the last action
        self.on_msg(self._receive)
        display_boxes_too()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} widget>"

    def _ipython_display_(self) -> None:
        if host() is Host.SCRIPT:
            raise NotImplementedError  # IPython then uses `_repr_html_` or `repr`
        display_widget(self)

    def _repr_html_(self) -> str:
        """The still form: what the widget now shows, as HTML that needs no kernel or network."""
        return self._still_html(with_charts=True)

    def _still_html(self, with_charts: bool) -> str:
        return still_html(self._still(), self._still_id, self._lab_query(), with_charts)

    def _still(self) -> list[Element]:
        """What is worth keeping. Of a widget with a view, that is its settings and its results."""
        parts = list(walk(self._frame))
        if not any("data-results" in part["attrs"] for part in parts):
            return list(self._frame)
        above = (part for part in parts if part["attrs"].get("class") in ("ll-strip", "ll-banner"))
        return [el("div.ll-card", *above, el("div.ll-results", *self._results))]

    def _lab_query(self) -> str:
        """What follows the "?" in a link to this widget's plan. Empty if it has none."""
        if code := self._status.get("plan"):
            return f"plan={code}&view={getattr(self, '_view', '')}"
        return lab_query(getattr(self, "result", None))

    def set_state(self, sync_data: Any) -> None:
        """State flows only to the browser. What it writes to a synced trait is ignored."""

    def _receive(self, _: Any, message: Any, buffers: list[Any]) -> None:
        if message == {"action": "vega"}:
            self.send({"kind": "vega"}, [vega.bundle()])
            return
        if message == {"action": "resend"}:  # an update can be lost while a page is loading
            self.send_state(["_frame", "_results", "_status"])
            return
        self._ticket, self._fault = actions.ticket_of(message), ""
        with self.hold_sync():
            try:
                actions.checked(self, message, buffers, self._frame + self._results)()
            except actions.Refused as reason:
                self._fault = f"The last request was ignored: {reason}. Nothing has changed."
            except Exception as error:
                self._fault = unexpected(error)
            self._acknowledge()

    def _acknowledge(self) -> None:
        """Show what the last action changed."""
        self._draw()

    def _draw(self) -> None:
        self._status = {"ticket": self._ticket}
