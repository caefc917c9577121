"""Making a notebook's links work on its page: to other pages, to files, and to a live lab."""

from __future__ import annotations

import base64
import html
import mimetypes
import os
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlencode, urlsplit

from bs4 import BeautifulSoup, Tag

from ..errors import PlanError
from .folder import LAB, Course

_LARGEST_FILE = 20_000_000  # bytes; a linked file is put inside the page


@dataclass(frozen=True)
class LiveLab:
    """A running lab, by any address that opens it: a server's, a page's or a Binder launcher's."""

    address: str

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.address)
            is_web_address = parts.scheme in ("http", "https") and bool(parts.hostname)
        except ValueError:
            is_web_address = False
        if not is_web_address or any(map(str.isspace, self.address)):
            raise PlanError(
                f'--lab is "{self.address}", which is no web address. Give the one that opens your '
                "lab, such as https://lab.example.edu/"
            )

    def link(self, query: str = "") -> str:
        """The lab, opened at `query`. A token or password is left out: pages get passed around."""
        parts = urlsplit(self.address)
        parts = parts._replace(netloc=parts.netloc.rpartition("@")[2], fragment="")
        options = {name: value for name, value in parse_qsl(parts.query) if name != "token"}
        if "urlpath" not in options and "/v2/" not in parts.path:
            return parts._replace(path=_lab_beside(parts.path), query=query).geturl()
        # A launcher passes on only its `urlpath`.
        path = _lab_beside(options.get("urlpath", "voila/render/notebooks").partition("?")[0])
        options["urlpath"] = f"{path}?{query}" if query else path
        return parts._replace(query=urlencode(options, safe="/")).geturl()


def _lab_beside(path: str) -> str:
    """The lab's path, from that of a server, or of a notebook or folder in Voilà or JupyterLab."""
    path = path.rpartition("/")[0] if path.endswith(".ipynb") else path.rstrip("/")
    path = path.replace("lab/tree", "voila/render", 1)
    return f"{path}/{LAB}" if "voila/render" in path else f"{path}/voila/render/{LAB}"


def linked(body: str, notebook: Path, course: Course, lab: LiveLab | None) -> tuple[str, list[str]]:
    """The body with links that work from a folder, and a caution for each that cannot."""
    soup, cautions = BeautifulSoup(body, "html.parser"), []
    for tag in soup.select("a[href], img[src], script[src], iframe[src], link[href]"):
        attribute = "href" if tag.has_attr("href") else "src"
        address = str(tag[attribute])
        try:
            parts = urlsplit(address)
            if parts.netloc and tag.name != "a":
                cautions.append(f"{address} needs a network.")
            elif parts.path and parts.scheme in ("", "attachment") and not parts.netloc:
                tag[attribute] = _local(tag, parts, notebook, course, lab)
        except (OSError, ValueError):
            cautions.append(
                f'"{address}" is left out. It must be attached to its cell, or be a file in the '
                f"course's folder of at most {_LARGEST_FILE / 1e6:g} MB."
            )
            tag.insert_after(str(tag.get("alt", "")))
            tag.unwrap()
    if lab:
        for chart in soup.select("[data-lab-query]"):
            address = html.escape(lab.link(str(chart["data-lab-query"])))
            link = f'<p class="to-the-lab"><a href="{address}">Open this plan in the lab</a></p>'
            (chart.select_one(".still-card") or chart).append(BeautifulSoup(link, "html.parser"))
    # The parser folds names to lower case, and browsers restore those of SVG, such as viewBox.
    return str(soup), cautions


def _local(
    tag: Tag, parts: SplitResult, notebook: Path, course: Course, lab: LiveLab | None
) -> str:
    """The new address of a file of the course. Raises OSError if it is none."""
    target = Path(os.path.normpath(notebook.parent / unquote(parts.path)))
    if lab and target == course.folder / LAB:
        return lab.link(parts.query)
    if target in course.notebooks:
        name = Path(os.path.relpath(target, notebook.parent)).with_suffix(".html").as_posix()
        return quote(name) + (f"#{parts.fragment}" if parts.fragment else "")
    if not course.holds(target) or target.stat().st_size > _LARGEST_FILE:
        raise OSError(target)
    if tag.name == "a":
        tag["download"] = target.name
    kind = mimetypes.guess_type(target)[0] or "application/octet-stream"
    return f"data:{kind};base64,{base64.b64encode(target.read_bytes()).decode()}"
