"""Commands that read a user's life table or history of returns."""

from __future__ import annotations

import argparse
import re
import sys

from ...errors import PlanError
from ...files.plan_files import plan_text, with_market
from ...files.readers.life_tables import read_life_table
from ...files.readers.returns import read_returns
from ...files.saving import write_whole
from ...files.text import decode, read_bytes
from ...plan import Plan
from .shared import AddCommand, holds_something, is_same_file, plan_at

_LIFE_OPTIONS = ("sex", "year", "sheet", "column", "kind", "unit", "span", "decimal")
_RETURN_OPTIONS = ("sheet", "block", "kind", "unit", "frequency", "date_order", "decimal")
_COMMENTED = re.compile(
    r"""(?m)^(?:[^#"'\n]|"(?:\\.|[^"\\\n])*"|'[^'\n]*')*#.*"""
)  # a line of TOML


def add_commands(command: AddCommand) -> None:
    life = command("life-table", _life_table, "read a life table and show what was understood")
    life.add_argument("--csv", action="store_true", help="print qx by age")
    history = command("returns", _returns, "estimate a market from prices or returns")
    history.add_argument("--columns", nargs="+", metavar="NAME")
    history.add_argument("--inflation", metavar="RATE", help="to take off nominal returns, as 3%%")
    for sub, options in ((life, _LIFE_OPTIONS), (history, _RETURN_OPTIONS)):
        sub.add_argument("file")
        for option in options:
            sub.add_argument(*dict.fromkeys([f"--{option.replace('_', '-')}", f"--{option}"]))
        sub.add_argument(
            "--plan", help="the plan to start from; default: that of --save, or else the paper's"
        )
        sub.add_argument("--save", metavar="FILE", help="a plan file to put what was read into")


def _life_table(args: argparse.Namespace) -> None:
    table = read_life_table(args.file, **{name: getattr(args, name) for name in _LIFE_OPTIONS})
    words = sys.stderr if args.csv else sys.stdout
    if args.csv:
        print(table.qx.to_csv(lineterminator="\n"))
    print(table, file=words)
    if args.save:
        print(_save(_start(args).replace(mortality=table), args.save), file=words)


def _returns(args: argparse.Namespace) -> None:
    options = {name: getattr(args, name) for name in _RETURN_OPTIONS}
    estimate = read_returns(args.file, columns=args.columns, inflation=args.inflation, **options)
    print(estimate)
    if args.save:
        plan = _start(args)
        print(_save(plan.replace(with_market(plan.to_dict(), estimate.to_dict())), args.save))


def _start(args: argparse.Namespace) -> Plan:
    """The plan to change. A file that is at --save already must be a plan."""
    if is_same_file(args.save, args.file):
        raise PlanError(f"--save is {args.save}, the file that was read. Choose another name.")
    try:
        saved = plan_at(args.save if holds_something(args.save) else None)
    except PlanError as error:
        raise PlanError(
            f"--save is {args.save}, which does not open as a plan. Choose another name, or mend "
            f"it. {error}"
        ) from None
    return plan_at(args.plan) if args.plan else saved


def _save(plan: Plan, path: str) -> str:
    """The old file's comments move to the top, each with the line that it was on."""
    old = decode(read_bytes(path)) if holds_something(path) else ""
    lines = (line.strip() for line in _COMMENTED.findall(old))
    notes = "".join(f"{line}\n" if line.startswith("#") else f"# {line}\n" for line in lines)
    name = write_whole(path, (notes + plan_text(plan)).encode()).name
    return f"Saved {name}."
