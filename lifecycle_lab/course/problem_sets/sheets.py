"""Problems as HTML: a student's sheet, its key, and a table of a whole class's answers."""

from __future__ import annotations

import re
from html import escape
from importlib import resources
from string import ascii_lowercase

from ..pages import markdown_to_html, page
from .parts import Part, Problem, n

_WITH_VALUE = re.compile(r"\$[^$]+\$(?: = [\d.]*\d%?)?")
_INSTRUCTIONS = (
    "These numbers are yours alone. Show your working on separate paper, since it earns the "
    "points, and copy your results into the boxes. Keep five significant digits as you go. A slip "
    "costs you only once: later parts are marked from your own earlier results."
)
_RUBRIC = (
    "Give a step's points for the right method, carried out on the student's own earlier results. "
    "Take off one for a slip of arithmetic, where it first occurs. Accept results within 0.5%, "
    "unless a part says otherwise. A bare result earns nothing."
)


def document(title: str, articles: list[str]) -> str:
    """One page that stands alone. In print, each article starts a new sheet of paper."""
    styles = (resources.files(__package__) / "sheets.css").read_text("utf-8")
    return page(title, "".join(articles), styles)


def sheet(number: int, problem: Problem, student: str) -> str:
    """What a student is given: no step, no answer and no seed."""
    parts = [
        f"<section>{_question(letter, part)}{_boxes(dict.fromkeys(part.answers, ''))}</section>"
        for letter, part in zip(ascii_lowercase, problem.parts, strict=False)
    ]
    return _article(f"Problem set {number}", problem, student, _INSTRUCTIONS, parts, "sheet")


def key(number: int, problem: Problem, student: str) -> str:
    parts = [
        f"<section>{_question(letter, part)}{_solution(part)}</section>"
        for letter, part in zip(ascii_lowercase, problem.parts, strict=False)
    ]
    return _article(f"Key to problem set {number}", problem, student, _RUBRIC, parts, "key")


def answer_table(number: int, problems: dict[str, Problem]) -> str:
    """A row for each student, to mark a pile of sheets by."""
    first = next(iter(problems.values()))
    headings = "".join(
        f"<th>({letter}) {escape(label)}</th>"
        for letter, part in zip(ascii_lowercase, first.parts, strict=False)
        for label in part.answers
    )
    rows = "".join(
        f'<tr><th scope="row"><bdi>{escape(student)}</bdi></th>'
        + "".join(f"<td>{n(value)}</td>" for value in problem.answers.values())
        + "</tr>"
        for student, problem in problems.items()
    )
    return (
        f'<article class="answers prose"><h1>Answers to problem set {number}</h1><div '
        f'class="table"><table><thead><tr><th>Student</th>{headings}</tr></thead><tbody>{rows}'
        "</tbody></table></div></article>"
    )


def _article(
    kind: str, problem: Problem, student: str, advice: str, parts: list[str], style: str
) -> str:
    points = sum(part.points for part in problem.parts)
    return (
        f'<article class="{style} prose"><header><span>{kind} · {points} points · '
        f"{problem.lessons}</span><bdi>{escape(student)}</bdi></header>"
        f'<h1>{escape(problem.title)}</h1><div class="investor">{_html(problem.setting)}'
        f'</div><p class="advice">{advice}</p>{"".join(parts)}</article>'
    )


def _html(markdown: str) -> str:
    """A symbol stays on one line with its value."""
    return markdown_to_html(_WITH_VALUE.sub(r'<span class="together">\g<0></span>', markdown))


def _question(letter: str, part: Part) -> str:
    return (
        f"<h2>({letter}) {escape(part.title)} <small>{part.points} points</small></h2>"
        f'<div class="question">{_html(part.question)}</div>'
    )


def _boxes(values: dict[str, str]) -> str:
    boxes = "".join(
        f"<div><dt>{escape(label)}</dt><dd>{value}</dd></div>" for label, value in values.items()
    )
    return f'<dl class="boxes">{boxes}</dl>' if values else ""


def _solution(part: Part) -> str:
    steps = "".join(
        f'<div class="step"><b>{escape(step.skill)}</b>{_html(step.working)}'
        f"<span>/ {step.points}</span></div>"
        for step in part.steps
    )
    slip = _html(f"**To the marker.** {part.slip}") if part.slip else ""
    answers = _boxes({label: n(value) for label, value in part.answers.items()})
    return f'{answers}{steps}<div class="advice">{slip}</div>'
