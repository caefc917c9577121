"""A process that loads the libraries once, and then forks a kernel whenever the server asks.

A forked kernel starts in a fraction of the time, and shares the libraries' memory with the others.
Each request is a line of JSON on standard input, and each reply is a line with the kernel's process
id. This process ends when its input closes. Its one argument is the number of a pipe that the
server holds open, and the kernels end when that closes.

It only imports. Solving could start a solver's threads, which a fork would not copy.
"""

from __future__ import annotations

import gc
import importlib
import json
import os
import signal
import sys
import tempfile
import threading
from typing import Any

from .warming import load_libraries


def main() -> None:
    # ipywidgets must find ipykernel's way of sending messages already in place.
    import ipykernel.kernelapp  # noqa: F401

    replies = os.dup(1)
    os.dup2(2, 1)  # whatever else is printed goes to the server's console
    load_libraries()
    _load_what_kernels_would_load_later()
    gc.freeze()  # a collection writes to each object it visits, and its memory is then not shared
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the system clears away kernels that have ended
    for line in sys.stdin:
        kernel = os.fork()
        if kernel == 0:
            os.close(replies)
            _become_kernel(int(sys.argv[1]), **json.loads(line))
            return
        os.write(replies, b"%d\n" % kernel)


def _load_what_kernels_would_load_later() -> None:
    """Here it takes memory once, and there once for each visitor."""
    from ..ui.views import VIEWS

    os.environ.setdefault("PYDEVD_DISABLE_FILE_VALIDATION", "1")  # or the debugger prints advice
    for module in ("ipykernel.debugger", "piqp", "psutil"):
        importlib.import_module(module)
    list(VIEWS.values())  # each is imported when it is first read


def _become_kernel(
    lifeline: int, arguments: list[str], folder: str, environment: dict[str, Any]
) -> None:
    from ipykernel.kernelapp import IPKernelApp

    os.setsid()  # so that stopping it also stops its solvers, and nothing else
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_end_with_the_server, args=[lifeline], daemon=True).start()
    os.chdir(folder)
    os.environ.update(environment)
    sys.argv[1:] = arguments
    sys.path.append("")  # a notebook may import a module that lies beside it

    # It outlives the process that forked it, so it watches no parent. With 0 in place of 1 it
    # would take itself to be started by hand, and print advice about Ctrl+C.
    kernel = IPKernelApp.instance(parent_handle=1)
    _redo_what_imports_took_from_the_process()
    kernel.initialize(arguments)
    _redo_what_imports_do_in_a_shell()
    kernel.start()


def _end_with_the_server(lifeline: int) -> None:
    os.read(lifeline, 1)
    os.killpg(0, signal.SIGKILL)


def _redo_what_imports_took_from_the_process() -> None:
    import multiprocessing.process

    import numpy as np

    np.random.seed()  # noqa: NPY002 (or every page's notebook would draw the same numbers)
    tempfile.tempdir = None
    # A worker process looks here for the modules that lie beside the notebook.
    multiprocessing.process.ORIGINAL_DIR = os.getcwd()  # type: ignore[attr-defined]


def _redo_what_imports_do_in_a_shell() -> None:
    import ipywidgets
    import pandas as pd

    from .._notebook import draw_results

    sys.modules["__mp_main__"] = sys.modules["__main__"]  # multiprocessing's name for the notebook
    pd.set_option("display.max_columns", 20)  # pandas's default, unless it finds a terminal
    ipywidgets.register_comm_target()
    draw_results()


if __name__ == "__main__":
    main()
