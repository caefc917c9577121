"""`lifecycle-lab pages` on a lecturer's own notebooks. The browser's tests run a lesson with it."""

import re
from urllib.parse import parse_qs, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from plans import ROOT

from lifecycle_lab.cli import main
from lifecycle_lab.course.documents import document
from lifecycle_lab.course.linking import LiveLab


def write(path, *cells):
    path.parent.mkdir(parents=True, exist_ok=True)
    made = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(new_notebook(cells=made), path)


def read(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser").main


@pytest.fixture
def course(tmp_path):
    folder = tmp_path / "course"
    write(folder / "index.ipynb", "[Week](week%201/Ü.ipynb#Top) [Lab](lab.ipynb?view=life)")
    write(folder / "lab.ipynb", "# Lab")
    write(folder / "week 1" / "Ü.ipynb", "# Top\n\n[Back](../index.ipynb) ![A dot](../dot.png)")
    write(folder / ".ipynb_checkpoints" / "index-checkpoint.ipynb", "Old")
    (folder / "dot.png").write_bytes(b"dot")
    return folder


def pages(course, *options):
    return main(["pages", str(course.parent / "out"), "--course", str(course), *options])


def test_a_copy_with_subfolders_and_pictures(course, capsys):
    before = {path: path.read_bytes() for path in course.rglob("*") if path.is_file()}
    out = course.parent / "out"
    assert main(["--course", str(course), "pages", str(out)]) == 0
    assert sorted(path.name for path in out.rglob("*.*")) == ["index.html", "lab.html", "Ü.html"]
    links = [a["href"] for a in read(out / "index.html")("a")]
    assert links == ["week%201/%C3%9C.html#Top", "lab.html"]
    week = read(out / "week 1" / "Ü.html")
    assert week.select_one("h1#Top")
    assert week.select_one("p a")["href"] == "../index.html"
    assert week.img["src"] == "data:image/png;base64,ZG90"
    assert before == {path: path.read_bytes() for path in course.rglob("*") if path.is_file()}
    assert not capsys.readouterr().err


def test_nothing_is_overwritten_unasked(course, capsys):
    mine = course.parent / "out" / "lab.html"
    mine.parent.mkdir()
    mine.write_text("mine")
    assert pages(course) == 2
    assert "already has lab.html. Choose another folder, or add --over" in capsys.readouterr().err
    assert [path.read_text() for path in mine.parent.iterdir()] == ["mine"]
    assert pages(course, "--overwrite", "--lab", "https://lab.example.edu/?token=secret") == 0
    link = read(mine.with_name("index.html"))("a")[-1]["href"]
    assert link == "https://lab.example.edu/voila/render/lab.ipynb?view=life"


def test_what_a_page_cannot_hold_is_named(course, capsys):
    (course.parent / "marks.csv").write_text("private")
    (course / ".hidden").write_text("private")
    links = "[a](gone.ipynb) [b](../marks.csv) [c](.hidden) ![d](https://example.org/d.png)"
    write(course / "index.ipynb", links + r" $\frac{1$")
    assert pages(course) == 0
    said = capsys.readouterr().err
    for words in ("gone.ipynb", "../marks.csv", ".hidden", "needs a network", "a formula"):
        assert words in said
    page = read(course.parent / "out" / "index.html")
    assert not page("a")
    assert "a b c" in page.text


def test_attachments_are_held_however_they_are_named(course, capsys):
    cell = new_markdown_cell(
        "![a](attachment:my%20pic.png) ![b](attachment:my pic.png) ![c](attachment:é%20(1).png) "
        '<img src="attachment:my pic.png" width="9"> ![lost](attachment:gone.png) `attachment:x`'
    )
    cell.attachments = {"my pic.png": {"image/png": "ZG90"}, "é%20(1).png": {"image/png": "ZG90"}}
    write(course / "index.ipynb", cell)
    assert pages(course) == 0
    assert '"attachment:gone.png" is left out' in capsys.readouterr().err
    page = read(course.parent / "out" / "index.html")
    assert [img["src"] for img in page("img")] == ["data:image/png;base64,ZG90"] * 4
    assert page.text.split() == ["lost", "attachment:x"]


def test_a_page_that_cannot_be_written_loses_no_other(course, capsys):
    (course.parent / "out" / "index.html").mkdir(parents=True)
    assert pages(course, "--overwrite") == 1
    assert "index.ipynb: its page was not written" in capsys.readouterr().err
    assert (course.parent / "out" / "lab.html").exists()


@pytest.mark.parametrize("folder", ["notebooks", "tests/product/released/course_2"])
def test_the_index_does_not_promise_marking(folder):
    body, _ = document(nbformat.read(ROOT / folder / "index.ipynb", 4))
    assert "nothing is marked or kept" in body
    assert not re.search("are marked as|are kept", body)


def test_bad_input_is_refused_before_anything_is_written(course, capsys):
    assert pages(course, "--lab", "lab.example.edu") == 2
    assert pages(course.with_name("missing")) == 2
    (course / "cut.ipynb").write_text('{"cells": [')
    assert pages(course) == 2
    address, folder, notebook = capsys.readouterr().err.splitlines()
    assert '--lab is "lab.example.edu"' in address
    assert "has no notebooks" in folder
    assert 'cut.ipynb": it is not a valid notebook' in notebook
    assert not (course.parent / "out").exists()


@pytest.mark.slow
def test_a_failing_cell_is_reported_and_loses_no_other_page(course, capsys):
    counting = r"import sys; print('\r7 of 1,579', file=sys.stderr)"  # is left out of the page
    cells = counting, "print(open('dot.png').read() + '<b>')", "1 / 0", "print('never')"
    write(course / "broken.ipynb", *map(new_code_cell, cells), "The end")
    assert pages(course) == 1
    assert "broken.ipynb: a cell failed (ZeroDivisionError" in capsys.readouterr().err
    page = read(course.parent / "out" / "broken.html")
    assert " ".join(page.text.split()) == "dot<b> ZeroDivisionError: division by zero The end"
    assert (course.parent / "out" / "lab.html").exists()


@pytest.mark.parametrize(
    ("address", "lab"),
    [
        ("http://h:8866", "http://h:8866/voila/render/"),
        ("https://me:secret@h/user/me/?token=secret", "https://h/user/me/voila/render/"),
        ("https://h/voila/render/a/index.ipynb?plan=old#top", "https://h/voila/render/a/"),
        ("https://h/user/me/lab/tree/notebooks", "https://h/user/me/voila/render/notebooks/"),
    ],
)
def test_any_address_of_a_server_leads_to_its_lab(address, lab):
    assert LiveLab(address).link("plan=3.x") == f"{lab}lab.ipynb?plan=3.x"


@pytest.mark.parametrize("query", ["", "?urlpath=voila%2Frender%2Fnotebooks%2Findex.ipynb"])
def test_a_launcher_passes_the_plan_on(query):
    link = urlsplit(LiveLab(f"https://h/v2/gh/o/r/HEAD{query}").link("plan=3.x&view=life"))
    assert link.path == "/v2/gh/o/r/HEAD"
    wanted = "voila/render/notebooks/lab.ipynb?plan=3.x&view=life"
    assert parse_qs(link.query) == {"urlpath": [wanted]}
