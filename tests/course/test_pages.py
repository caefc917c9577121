"""Markdown and formulas as a page that stands alone."""

import pytest
from bs4 import BeautifulSoup
from course_pages import NOTEBOOKS, prose

from lifecycle_lab.course.formulas import UNREADABLE, formula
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


def test_a_space_in_a_formula_takes_nothing_after_it():
    soup = parsed(r"If $\text{interest rises}$, save more than $x$.")
    assert soup.main.text.strip() == "If , save more than ."
    assert_whole(soup)


def assert_whole(soup):
    """Each formula draws on the page what it draws alone, outline for outline."""

    def outlines(holder):
        first = {}
        for symbol in holder("symbol"):
            first.setdefault(f"#{symbol['id']}", str(symbol))
        return first

    shared = outlines(soup)
    for svg in dict.fromkeys(soup.select(".formula svg")):
        displayed = "displayed" in svg.parent["class"]
        alone = BeautifulSoup(formula(svg["aria-label"], displayed), "html.parser")
        own = outlines(alone)
        drawn = [shared.get(use["href"]) for use in svg("use")]
        assert drawn == [own[use["href"]] for use in alone("use")], svg["aria-label"]


def test_a_bar_in_a_formula_does_not_split_a_table():
    soup = parsed("| a | b |\n|---|---|\n| $E[R|s]$ | $\\|x\\|$ |\n| $5 | $6 |\n| `$a` | `b$` |")
    cells = [td.svg["aria-label"] if td.svg else td.text for td in soup("td")]
    assert cells == ["E[R|s]", r"\|x\|", "$5", "$6", "$a", "b$"]


@pytest.mark.slow
def test_every_glyph_of_every_formula_of_the_course_is_drawn():
    soup = parsed("\n\n".join(map(prose, NOTEBOOKS)))
    assert len(soup.select(".formula")) > 300
    assert not soup.select(f".{UNREADABLE}")
    assert_whole(soup)
