"""The lab's files: those that a reader uploads, and those that it writes in the background."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any

from ..._clock import Cancel
from ..._progress import Progress
from ...errors import PlanError, SolverError
from ...files.plan_files import load_plan, plan_text
from ...plan import Plan
from ...solver.solution import Solution
from ..editor.uploads import UPLOAD, Upload
from . import limits
from .actions import ControlKey
from .elements import Element, button, el
from .explorer import Explorer
from .runner import Runner
from .surface import unexpected

_UPLOADS = ("plan", "life_table", "returns")
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_DOWNLOADS = {
    "plan": ("plan.toml", "application/toml"),
    "workbook": ("lifecycle-results.xlsx", _XLSX),
    "report": ("lifecycle-report.html", "text/html"),
}
_SIZES = range(2**53)  # bytes: any whole number that a browser can hold


def _result_file(kind: str, solution: Solution, cancel: Cancel, progress: Progress) -> bytes:
    """Few visitors ask for either file, so each writer is imported only then."""
    if kind == "workbook":
        from ...files.export.workbook import workbook_bytes

        return workbook_bytes(solution, cancel)
    from ..output.report import report_bytes

    return report_bytes(solution, cancel, progress)


class WithFiles(Explorer):
    def __init__(self, plan: Plan, view: str) -> None:
        super().__init__(plan, [], view)
        self._notice = ""
        self._writing: dict[str, float] = {}  # each kind of file in hand, and the share done
        self._upload: Upload | None = None
        self._reader = Runner(self._finish_reading, lambda *_: None)
        self._writers = {
            kind: Runner(partial(self._finish_writing, kind), partial(self._show_writing, kind))
            for kind in ("workbook", "report")
        }

    def close(self) -> None:
        if hasattr(self, "_writers"):
            for runner in (self._reader, *self._writers.values()):
                runner.close()
        super().close()

    def _load(self, plan: Plan) -> None:
        self._notice = ""
        super()._load(plan)

    def _on_reset(self) -> None:
        """Reset is also the way out of anything slow."""
        stopped = list(self._writing)
        self._on_cancel()
        self._on_dismiss()
        super()._on_reset()
        self._notice = " ".join(f"The {kind} was cancelled." for kind in stopped)

    def _on_set(self, key: ControlKey, value: str | bool, continues: bool | None = None) -> None:
        if not key.startswith(UPLOAD):
            self._notice = ""
            super()._on_set(key, value, continues)
        elif self._upload is not None and self._upload.answer(key.removeprefix(UPLOAD), value):
            self._read(self._upload)

    def _on_upload(
        self,
        kind: Annotated[str, _UPLOADS],
        name: str,
        size: Annotated[int, _SIZES],
        content: bytes = b"",
    ) -> None:
        name = name[:200]
        self._on_dismiss()
        if max(size, len(content)) > limits.MAX_UPLOAD_BYTES:
            self._notice = (
                f"{name} has {size / 1e6:.1f} MB, and the lab takes "
                f"{limits.MAX_UPLOAD_BYTES / 1e6:g}. "
                "Keep only the rows you need, or read it in Python."
            )
        elif kind == "plan":
            try:
                self._load(load_plan(content))
            except PlanError as error:
                self._notice = f"{name} was not opened. {error}"
        else:
            self._upload = Upload(kind, name, content)
            self._read(self._upload)

    def _read(self, upload: Upload) -> None:
        self._reader.submit(lambda *_: upload.read())

    def _finish_reading(self, outcome: Any) -> None:
        if isinstance(outcome, Exception) and not isinstance(outcome, PlanError):
            outcome = PlanError(unexpected(outcome))
        if self._upload is not None:
            self._upload.take(outcome)
        self._draw()

    def _on_accept(self) -> None:
        if self._upload is not None:
            self._upload.apply(self._draft)
            self._edited = []
        self._on_dismiss()
        self._refresh()

    def _on_dismiss(self) -> None:
        self._reader.withdraw()
        self._upload, self._notice = None, ""

    def _on_download(self, kind: Annotated[str, _DOWNLOADS]) -> None:
        """The file is of the plan as it now stands, even if the screen has yet to catch up."""
        name, media = _DOWNLOADS[kind]
        about = {"kind": "download", "to": (self._ticket or [None])[0], "name": name, "type": media}
        try:
            plan = self._draft.plan()
        except PlanError as error:
            self._notice = f"Nothing was saved. {self._worded(error)}"
            return
        if kind == "plan":
            self.send(about, [plan_text(plan).encode()])
            return
        solved = self._solutions.get(plan)

        def write(cancel: Cancel, progress: Progress) -> tuple[dict[str, Any], bytes]:
            solution = solved or limits.solve_within(plan, cancel)
            return about, _result_file(kind, solution, cancel, progress)

        self._notice, self._writing[kind] = "", 0.0
        self._writers[kind].submit(write)

    def _on_cancel(self) -> None:
        for writer in self._writers.values():
            writer.withdraw()
        self._writing = {}

    def _show_writing(self, kind: str, done: int, total: int) -> None:
        self._writing[kind] = done / total
        self._draw()

    def _finish_writing(self, kind: str, outcome: Any) -> None:
        del self._writing[kind]
        if isinstance(outcome, PlanError | SolverError):
            self._notice = f"The {kind} was not saved. {self._worded(outcome)}"
        elif isinstance(outcome, Exception):
            self._notice = unexpected(outcome)
        else:
            self.send(outcome[0], [outcome[1]])
        self._draw()

    def _about_files(self) -> list[Element | None]:
        notice = None
        if self._notice:
            notice = el(
                "p.ll-warning",
                self._notice,
                " ",
                button("Close", "dismiss"),
                role="alert",
                key="notice",
            )
        upload = self._upload.draw(self.model_id) if self._upload else None
        return [notice, self._file_in_hand(), upload]

    def _file_in_hand(self) -> Element | None:
        """It stays while the controls move: the file is of the plan that it was asked for."""
        if not self._writing:
            return None
        bar = el("progress", value=min(self._writing.values()) or None, aria_label="Share done")
        words = f"Preparing the {' and the '.join(self._writing)}…"
        cancel = button("Cancel", "cancel")
        return el("p.ll-warning.ll-writing", words, bar, cancel, role="status", key="writing")


def file_menu() -> list[Element]:
    """The menu, and the hidden inputs through which the browser picks a file."""
    menu = el(
        "div",
        button("Open a plan file…", "choose-file", {"kind": "plan"}),
        button("Save the plan file", "download", {"kind": "plan"}),
        button("Download a workbook", "download", {"kind": "workbook"}),
        button("Download a report", "download", {"kind": "report"}),
    )
    pickers = (
        el(
            "input",
            type="file",
            hidden=True,
            data_upload=kind,
            data_limit=limits.MAX_UPLOAD_BYTES,
        )
        for kind in _UPLOADS
    )
    return [el("details.ll-menu", el("summary", "File"), menu), *pickers]
