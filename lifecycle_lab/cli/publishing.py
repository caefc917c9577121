"""`lifecycle-lab pages`: running each notebook of a course, and writing it as a plain page."""

from __future__ import annotations

import contextlib
import html
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from ..course.documents import document
from ..course.folder import Course
from ..course.formulas import UNREADABLE
from ..course.linking import LiveLab, linked
from ..course.pages import page
from ..errors import PlanError, SolverError
from ..files.saving import make_folder, write_whole
from ..ui.output.still import UNDRAWN
from .server.kernels import ThisPython
from .server.replies import Client

_CELL_SECONDS = 600
_MOST_KERNELS = 4  # at once; each takes about 400 MB with its chart renderer
_SILENT = logging.Logger("notebooks", logging.CRITICAL)
_MARKS = {
    f'class="{UNREADABLE}"': "a formula could not be read, and is shown as typed.",
    f'class="{UNDRAWN}"': "a chart could not be drawn. The page says why.",
}


def write_pages(course: Course, folder: Path, lab: LiveLab | None, overwrite: bool) -> None:
    """Whatever can be refused is refused before a notebook runs. The course is only read."""
    notebooks = {path: _read(path) for path in course.notebooks}
    names = {path: path.relative_to(course.folder).with_suffix(".html") for path in notebooks}
    _make_room(folder, list(names.values()), overwrite)
    failed = []
    for path, failure in _run_all(notebooks):
        try:
            markup, cautions = _page_of(notebooks[path], path, course, lab)
            write_whole(folder / names[path], markup.encode())
        except Exception as error:  # whatever one notebook holds, the others get their pages
            failed.append(path.name)
            print(f"  {path.name}: its page was not written. {error}", file=sys.stderr, flush=True)
            continue
        print(f"Wrote {names[path]}", flush=True)
        if failure:
            failed.append(path.name)
            cautions.insert(0, f"{failure} The cells after it were not run.")
        for caution in cautions:
            print(f"  {path.name}: {caution}", file=sys.stderr, flush=True)
    if failed:
        raise SolverError(
            f"Not whole: {', '.join(failed)}. Correct what failed, and run this again with "
            "--overwrite."
        )
    first = names.get(course.folder / "index.ipynb", next(iter(names.values())))
    print(f"Open {folder / first} in a browser.")


def _read(path: Path) -> NotebookNode:
    try:
        with warnings.catch_warnings(action="ignore"):  # about the ids of an old notebook's cells
            notebook = nbformat.reads(path.read_text("utf-8-sig"), 4)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs = []
    except Exception as error:  # nbformat lets many kinds through
        reason = error.strerror if isinstance(error, OSError) else "it is not a valid notebook"
        raise PlanError(f'Cannot read "{path}": {reason}. Mend it, or move it away.') from None
    return notebook


def _make_room(folder: Path, names: list[Path], overwrite: bool) -> None:
    taken = [str(name) for name in names if os.path.lexists(folder / name)]
    if taken and not overwrite:
        listed = taken[0] + (f" and {len(taken) - 1} more of the pages" if taken[1:] else "")
        raise PlanError(
            f'"{folder}" already has {listed}. Choose another folder, or add --overwrite.'
        )
    for name in names:
        make_folder((folder / name).parent)


def _run_all(notebooks: dict[Path, NotebookNode]) -> Iterator[tuple[Path, str]]:
    """Each notebook in turn once it has its outputs, with what stopped it, if anything did."""
    clients: list[Any] = []
    stopping = False

    def before_cell(**_: object) -> None:
        if stopping:
            raise InterruptedError

    def run(path: Path) -> str:
        notebook = notebooks[path]
        if not any(cell.cell_type == "code" and cell.source.strip() for cell in notebook.cells):
            return ""
        client = NotebookClient(
            notebook,
            kernel_manager_class=_Kernel,
            kernel_name="python3",
            timeout=_CELL_SECONDS,
            shutdown_kernel="immediate",
            on_cell_start=before_cell,
            log=_SILENT,
        )
        clients.append(client)
        threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("VOILA_")}
        try:
            client.execute(cwd=str(path.parent), env=threads | inherited)
        except CellExecutionError as error:
            return f"a cell failed ({error.ename}: {error.evalue})."
        except CellTimeoutError:
            return f"a cell took over {_CELL_SECONDS} seconds."
        except DeadKernelError:
            return "a cell ended its kernel."
        return ""

    with ThreadPoolExecutor(min(_MOST_KERNELS, os.cpu_count() or 1)) as pool:
        try:
            yield from zip(notebooks, pool.map(run, notebooks), strict=True)
        finally:
            stopping = True
            for client in clients:  # after Ctrl+C, do not wait for a long cell
                with contextlib.suppress(AttributeError, OSError):  # no kernel yet, or any more
                    client.km.provisioner.process.kill()
            pool.shutdown(cancel_futures=True)


class _Kernel(AsyncKernelManager):
    """A kernel as the server would start it."""

    def __init__(self, **options: object) -> None:
        super().__init__(**options, kernel_spec_manager=ThisPython(), client_factory=Client)


def _page_of(
    notebook: NotebookNode, path: Path, course: Course, lab: LiveLab | None
) -> tuple[str, list[str]]:
    body, styles = document(notebook)
    title = str(notebook.metadata.get("title", path.stem))
    if notebook.metadata.get("full_page"):  # its widget had the heading and the way back
        has_index = path.with_name("index.ipynb") in course.notebooks
        back = '<p class="navigation"><a href="index.ipynb">Course</a></p>' if has_index else ""
        body = f'<div class="prose">{back}<h1>{html.escape(title)}</h1></div>{body}'
    body, cautions = linked(body, path, course, lab)
    cautions += [caution for mark, caution in _MARKS.items() if mark in body]
    if "data-lab-query" in body:
        cure = "follow the link under a chart" if lab else "run the course with Lifecycle Lab"
        about = f"On this page each chart shows one setting. To move the controls, {cure}."
        body = f'<p class="about-stills">{about}</p>{body}'
    return page(title, body, styles), cautions
