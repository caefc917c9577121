"""The `lifecycle-lab` command. Bad input exits 2, and a solver's failure exits 1.

Each module here has a group of commands, with their options beside what they do.
"""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence

from ... import __version__
from ...errors import PlanError, SolverError
from ..stopping import exiting_tidily
from . import reading, serving, solving, teaching
from .shared import Run


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lifecycle-lab",
        description="With no command, open the lab in a browser.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=__version__)
    serving.add_options(parser)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, run: Run, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    for group in (solving, teaching, reading, serving):
        group.add_commands(command)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot always spell γ
            stream.reconfigure(errors="backslashreplace")
    args = _parser().parse_args(arguments)
    try:
        with exiting_tidily():
            args.run(args)
    except (PlanError, SolverError) as error:
        print(f"lifecycle-lab: {error}", file=sys.stderr)
        return 2 if isinstance(error, PlanError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:  # such as a folder that cannot be entered
        cause = f'Cannot use "{error.filename}": {error.strerror}.' if error.filename else error
        print(f"lifecycle-lab: {cause}", file=sys.stderr)
        return 2
    return 0
