"""Markdown and formulas as a page that stands alone."""

import re

import pytest
from bs4 import BeautifulSoup
from course_pages import NOTEBOOKS, prose

from lifecycle_lab.course.formulas import UNREADABLE
from lifecycle_lab.course.pages import markdown_to_html, page


def parsed(text, title="Title"):
    return BeautifulSoup(page(title, markdown_to_html(text)), "html.parser")


def test_formulas_are_drawn_from_outlines_that_the_page_holds_once():
    soup = parsed("Let $x < y$ cost \\$5, `$z$`.\n\n$$\\frac{x}{y}$$\n\n| a |\n|---|\n| $x$ |")
    labels = [svg["aria-label"] for svg in soup.select(".formula svg")]
    assert labels == ["x < y", r"\frac{x}{y}", "x"]
    assert len(soup.select(".displayed")) == len(soup.select(".table .formula")) == 1
    outlines = [f"#{symbol['id']}" for symbol in soup.select(".glyphs symbol")]
    assert sorted(outlines) == sorted({use["href"] for use in soup.select("use")})
    assert len(outlines) == 3
    assert "cost $5, $z$." in soup.main.text


def test_a_title_and_a_broken_formula_stay_text():
    soup = parsed(r"$\frac{<b>$ $\mine{x}$", title="</title><b>")
    assert soup.title.text == "</title><b>"
    assert [code.text for code in soup.select(f".{UNREADABLE}")] == [r"\frac{<b>", r"\mine{x}"]
    assert not soup.select("b, script")


def test_only_a_row_of_links_is_navigation():
    soup = parsed("[a](a) · [b](b)\n\n[a](a) and [b](b)")
    assert [p.get("class") for p in soup.select("p")] == [["navigation"], None]


@pytest.mark.slow
def test_every_formula_of_the_course_is_drawn():
    markup = markdown_to_html("\n\n".join(map(prose, NOTEBOOKS)))
    assert markup.count('class="formula') > 300
    assert not re.findall(f'class="{UNREADABLE}">(.*?)<', markup)
