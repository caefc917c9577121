"""A process that loads the libraries once, and then forks a kernel whenever the server asks.

A forked kernel starts in a fraction of the time, and shares the libraries' memory with the others.
Each request is a line of JSON on standard input, and each reply is a line with the kernel's process
id. This process ends when its input closes, and its kernels then end too.

It only imports. Solving could start a solver's threads, which a fork would not copy.
"""

from __future__ import annotations

import gc
import json
import os
import signal
import sys
from typing import Any

from .warming import load_libraries


def main() -> None:
    # ipywidgets must find ipykernel's way of sending messages already in place.
    import ipykernel.kernelapp  # noqa: F401

    replies = os.dup(1)
    os.dup2(2, 1)  # whatever else is printed goes to the server's console
    load_libraries()
    gc.freeze()  # a collection writes to each object it visits, and its memory is then not shared
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the system clears away kernels that have ended
    for line in sys.stdin:
        kernel = os.fork()
        if kernel == 0:
            os.close(replies)
            _become_kernel(**json.loads(line))
            return
        os.write(replies, b"%d\n" % kernel)


def _become_kernel(arguments: list[str], folder: str, environment: dict[str, Any]) -> None:
    import ipywidgets
    import numpy as np
    from ipykernel.kernelapp import IPKernelApp

    from .._notebook import draw_results

    os.setsid()  # so that stopping it also stops its solvers, and nothing else
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.chdir(folder)
    sys.path.append("")  # a notebook may import a module that lies beside it
    os.environ.update(environment)
    np.random.seed()  # noqa: NPY002 (or every page's notebook would draw the same numbers)

    kernel = IPKernelApp.instance(parent_handle=os.getppid())
    kernel.initialize(arguments)
    # Importing does these two, but only where there is a shell already.
    ipywidgets.register_comm_target()
    draw_results()
    kernel.start()


if __name__ == "__main__":
    main()
