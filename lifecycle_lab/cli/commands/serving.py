"""Serving the lab, which is what happens when no command is given."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..._notebook import skip_iri_grammar
from ...course.folder import notebooks
from .shared import AddCommand


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, metavar="N", help="default: the first free one from 8866"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--host", default="127.0.0.1", help="0.0.0.0 serves a room, with a token")
    parser.add_argument("--token", help="the password that visitors need")
    parser.add_argument(
        "--preheat",
        type=int,
        default=1,
        choices=range(101),
        metavar="N",
        help="kernels kept ready for any page (default 1)",
    )
    parser.add_argument(
        "--max-pages",
        type=int,
        metavar="N",
        help="pages open at once (default 60, or twice --preheat if that is more)",
    )
    parser.add_argument(
        "--course", type=Path, metavar="FOLDER", help="serve your own copy of the notebooks"
    )
    parser.set_defaults(run=_serve)


def add_commands(command: AddCommand) -> None:
    command("warm", _warm, "fill the caches, so that the first page opens quickly")


def _serve(args: argparse.Namespace) -> None:
    from ..needs import check_needs
    from ..server.capacity import page_limit

    check_needs()
    max_pages = page_limit(args.max_pages, args.preheat)
    skip_iri_grammar()  # before Voilà imports it
    from ..server.site import serve

    folder = args.course or notebooks()
    browser = not args.no_browser
    serve(folder, args.host, args.port, args.token, args.preheat, browser, max_pages)


def _warm(_: argparse.Namespace) -> None:
    from ...ui.output import vega
    from ..warming import warm_up

    vega.bundle()
    warm_up()
