"""Commands for a lecturer: the course to edit, the course as pages, and work to set."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..._notebook import skip_iri_grammar
from ...course import folder
from .shared import AddCommand


def add_commands(command: AddCommand) -> None:
    command("course", _course, "copy the notebooks, never overwriting").add_argument(
        "folder", type=Path
    )

    sub = command("pages", _pages, "write the course as HTML pages that need no Python or network")
    sub.add_argument("folder", type=Path, metavar="FOLDER", help="where the pages go")
    sub.add_argument(
        "--course",
        type=Path,
        metavar="FOLDER",
        default=argparse.SUPPRESS,  # it may also come before the command
        help="your own copy of the notebooks",
    )
    sub.add_argument("--lab", metavar="ADDRESS", help="a live lab, for each chart to link to")
    sub.add_argument("--overwrite", action="store_true", help="replace pages of the same names")

    sub = command("problems", _problems, "write a problem sheet and its key for each student")
    sub.add_argument("folder", type=Path, metavar="FOLDER", help="gets sheets/ and keys/")
    who = sub.add_mutually_exclusive_group()
    who.add_argument("--students", metavar="FILE", help="a text file with one name a line")
    who.add_argument("--count", type=int, default=1, metavar="N", help="numbered sheets instead")
    sub.add_argument("--set", type=int, action="append", help="may be repeated; default: all")
    sub.add_argument("--seed", help="keep it secret; default: the folder's own, or a new one")
    sub.add_argument(
        "--withdraw", action="store_true", help="remove the sheets of those no longer listed"
    )


def _course(args: argparse.Namespace) -> None:
    copied, kept = folder.copy_course(args.folder)
    print(f"Copied {len(copied)} notebooks to {args.folder}.")
    if kept:
        print(f"Left alone, as they are there already: {', '.join(kept)}")


def _pages(args: argparse.Namespace) -> None:
    from ..needs import check_needs

    check_needs()
    skip_iri_grammar()
    from ...course.linking import LiveLab
    from ..publishing import write_pages

    lab = None if args.lab is None else LiveLab(args.lab)
    source = folder.Course(args.course or folder.notebooks())
    write_pages(source, args.folder.expanduser(), lab, args.overwrite)


def _problems(args: argparse.Namespace) -> None:
    skip_iri_grammar()
    from ...course.problem_sets import class_list, setting

    students = (
        class_list.read_students(args.students) if args.students else setting.unnamed(args.count)
    )
    print(setting.set_work(args.folder.expanduser(), students, args.set, args.seed, args.withdraw))
