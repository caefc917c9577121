"""Commands that solve or compare plans, solve the paper's tables, or write out a plan's program."""

from __future__ import annotations

import argparse
import io
import os
from collections.abc import Iterable

from ...errors import PlanError
from ...files.export.coded import CodedProgram
from ...files.export.mps import mps_files
from ...files.export.smps import smps_files
from ...files.saving import write_together
from ...solver.solve import solve
from ...studies import compare, paper_tables
from ...studies.paper.cases import TITLES
from .. import printing
from .shared import AddCommand, holds_something, is_same_file, plan_at


def add_commands(command: AddCommand) -> None:
    sub = command("solve", _solve, "print the closed form, the SLP and the whole-life optimum")
    sub.add_argument(
        "plan", nargs="?", metavar="PLAN", help="a plan file; default: the paper's investor"
    )
    sub.add_argument("--json", action="store_true")

    sub = command("compare", _compare, "say which plan is better than the first, and by how much")
    sub.add_argument("first", metavar="PLAN")
    sub.add_argument("others", nargs="+", metavar="OTHER")

    sub = command("reproduce", _reproduce, "print the paper's tables beside ours")
    sub.add_argument(
        "--table", action="append", choices=list(TITLES), help="may be repeated; default: all"
    )
    sub.add_argument("--trees", type=int, default=100, metavar="N", help="default: the paper's 100")
    sub.add_argument("--workers", type=int, metavar="N", help="default: every core")
    sub.add_argument("--csv", action="store_true")

    sub = command("export", _export, "write the linear program as MPS or SMPS")
    sub.add_argument("plan", nargs="?", metavar="PLAN")
    sub.add_argument("--mps", metavar="FILE")
    sub.add_argument("--smps", metavar="STEM", help="writes STEM.cor, STEM.tim and STEM.sto")


def _solve(args: argparse.Namespace) -> None:
    solution = solve(plan_at(args.plan))
    print((printing.as_json if args.json else printing.as_comparison)(solution))


def _compare(args: argparse.Namespace) -> None:
    paths = [args.first, *args.others]
    names = [f"{path} ({k + 1})" if paths.count(path) > 1 else path for k, path in enumerate(paths)]
    print(printing.as_verdicts(compare(dict(zip(names, map(plan_at, paths), strict=True)))))


def _reproduce(args: argparse.Namespace) -> None:
    frame = paper_tables(args.table or list(TITLES), trees=args.trees, workers=args.workers)
    print(frame.to_csv(index=False, lineterminator="\n") if args.csv else printing.as_tables(frame))


def _export(args: argparse.Namespace) -> None:
    if not (args.mps or args.smps):
        raise PlanError("Nothing to export. Give --mps FILE, --smps STEM, or both.")
    book = CodedProgram(plan_at(args.plan))
    files = smps_files(book, args.smps) if args.smps else {}
    if args.mps:
        if any(is_same_file(args.mps, path) for path in files):
            raise PlanError(f"--mps is {args.mps}, which --smps writes too. Choose another name.")
        files = mps_files(book, args.mps) | files
    for path, content in files.items():
        if args.plan and is_same_file(path, args.plan):
            raise PlanError(f'"{path}" is the plan file itself. Choose another name.')
        if holds_something(path):
            with open(os.path.expanduser(path), "rb") as old:
                if _first_card(old) != _first_card(io.BytesIO(content)):
                    raise PlanError(f'"{path}" is a file of another kind. Choose another name.')
    names = ", ".join(path.name for path in write_together(files))
    print(f"Wrote {names}. The minimum is {-book.optimum:.10g}.")


def _first_card(lines: Iterable[bytes]) -> bytes:
    """NAME, TIME or STOCH, by which each kind of file is known."""
    cards = (line.split()[0] for line in lines if line.strip() and not line.startswith(b"*"))
    return next(cards, b"")
