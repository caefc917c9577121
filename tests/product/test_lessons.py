"""The notebooks are whole, they run, and their answers are those of their worked solutions."""

import ast
import inspect
import math
import re

import nbformat
import pytest
from course_pages import LESSONS, NOTEBOOKS, cells, prose, run
from drawing import is_drawn
from driving import specs

import lifecycle_lab as lab
from lifecycle_lab.course import quiz
from lifecycle_lab.ui.output import showing
from lifecycle_lab.ui.widget import explorer

pytestmark = pytest.mark.slow
# By lesson: the answer that its prediction's explanation assumes, and each worked solution's
# arithmetic. None marks an answer that the reader takes from a widget or a table.
EXPECTED = {
    "01": ("stays", [0.04 / (2 * 0.2**2), 100 / 20, 2 * 0.02 / (4 * 0.2**2)]),
    "02": ("rises", [math.exp(0.04 + 0.2 * 3**0.5), 1 + 6 + 36 + 216]),
    "03": ("rises", [20 / 0.5, 0.2 / 0.3, None]),
    "03b": ("All of it", [10 * (1.3 * math.exp(-0.04) - 1) / (1.3 - 0.88), math.exp(-0.08)]),
    "04": ("rises", [25, None]),
    "05": ("falls", [0.75 * math.expm1(0.04), None, (3 * 0.001 / 4 * 0.25**2) ** (1 / 3)]),
    "06": ("savings of 300", [0.6 * math.exp(-0.12), 150 - 100 * math.exp(0.08)]),
    "07": ("stays", [1.9, None]),
    "08": ("rises", [100 / 62, None]),
    "09": ("32", [118 / 1.8]),
    "10": ("permanent", [0.02, math.exp(0.025) - 1, None]),
    "11": ("About half", [(0.02 + 0.185**2 / 2) / (7 * 0.185**2) * 1.924805, 4.332 * 0.0075]),
    "12": ("Keep", [0.06 - 0.6 * 0.18**2, 0.08 - 0.6 * 0.18**2, 6000]),
    "13": ("falls", [0.06 / (4 * 0.18**2), None]),
}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebooks_are_committed_without_outputs_and_linked(path):
    nbformat.validate(nbformat.read(path, 4))
    assert not any(cell.outputs or cell.execution_count for cell in cells(path, "code"))
    links = set(re.findall(r"\]\(([^)]*?\.ipynb)[?)]", prose(path)))
    assert links <= {each.name for each in NOTEBOOKS}
    lessons = list(LESSONS.values())
    if path in lessons:
        k = lessons.index(path)
        neighbours = {each.name for each in lessons[max(k - 1, 0) : k + 2]} - {path.name}
        assert links == {"index.ipynb", "notation.ipynb", "lab.ipynb", *neighbours}
    if path.name == "index.ipynb":
        assert len(links) == len(NOTEBOOKS) - 1


@pytest.mark.parametrize("number", LESSONS)
def test_a_lesson_has_its_parts_and_hides_its_answers(number):
    for part in ('class="investor', "<summary>Derivation", "## Further reading"):
        assert part in prose(LESSONS[number])
    for cell in cells(LESSONS[number], "code"):
        is_shown = "show-code" in cell.metadata.get("tags", [])
        if re.search(r"ui\.(predict|choose|exercise|explain)\(", cell.source):
            assert cell.metadata["jupyter"]["source_hidden"]
            assert cell.source.startswith("#")  # a collapsed cell still shows its first line
            assert not is_shown
        if is_shown:
            assert max(map(len, cell.source.splitlines())) <= 88  # fits A4


def test_the_notation_page_has_every_greek_letter_of_the_lessons():
    greek = re.compile(
        r"\\(?:alpha|beta|gamma|[dD]elta|(?:var)?epsilon|eta|theta|kappa|lambda|mu|nu|xi|pi|rho"
        r"|[sS]igma|tau|phi|psi|omega)(?![a-z])"
    )
    (notation,) = (path for path in NOTEBOOKS if path.stem == "notation")
    used = {letter for path in LESSONS.values() for letter in greek.findall(prose(path))}
    assert used == set(greek.findall(prose(notation)))


def test_each_term_of_the_glossary_is_used_in_the_lesson_that_it_names():
    (notation,) = (path for path in NOTEBOOKS if path.stem == "notation")
    glossary = prose(notation).split("## Glossary")[1].split("##")[0]
    entries = re.findall(r"(?m)^\| ([^|]+) \| [^|]+ \| (\d\w*) \|$", glossary)
    assert len(entries) > 30
    for terms, lesson in entries:
        (path,) = (each for number, each in LESSONS.items() if number.lstrip("0") == lesson)
        for term in re.split(r"[,(]", terms.lower()):
            assert term.strip(" )") in prose(path).lower().replace("*", ""), (term, lesson)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_a_lesson_uses_only_public_names(path):
    """Lecturers copy the lessons, and only public names keep working."""
    code = "\n".join(cell.source for cell in cells(path, "code"))
    assert not re.findall(r"lifecycle_lab\.\w+|\._[a-z]\w*", code)
    for prefix, module in (("lab", lab), ("ui", lab.ui), ("studies", lab.studies)):
        assert set(re.findall(rf"\b{prefix}\.(\w+)", code)) <= {*module.__all__, "ui"}


def test_no_lesson_prints_progress():
    """On a slow machine, the count of steps would become part of the page."""
    studies = {f"lab.studies.{name}": getattr(lab.studies, name) for name in lab.studies.__all__}
    reporting = {
        name
        for name, function in {"lab.whole_life": lab.whole_life, **studies}.items()
        if {"progress", "options"} & set(inspect.signature(function).parameters)
    }
    calls = [
        ast.unparse(node)
        for path in LESSONS.values()
        for cell in cells(path, "code")
        for node in ast.walk(ast.parse(cell.source))
        if isinstance(node, ast.Call) and ast.unparse(node.func) in reporting
    ]
    assert calls
    assert [call for call in calls if "progress=False" not in call] == []


@pytest.mark.parametrize("number", LESSONS)
def test_a_lesson_runs_and_its_answers_are_the_worked_ones(number):
    def made(kind):
        return [widget for widget in run(number).widgets if isinstance(widget, kind)]

    predicted, worked = EXPECTED[number]
    (prediction,) = made(quiz.Prediction)
    assert predicted in prediction._right
    assert len(made(quiz.Explanation)) == 1
    assert made(explorer.Explorer)
    for view in made(explorer.Explorer):
        assert specs(view._results)
        assert not view._status["problem"]
    for picture in made(showing.ChartWidget):
        assert all(map(is_drawn, specs(picture._frame)))
    for exercise, by_hand in zip(made(quiz.Exercise), worked, strict=True):
        answer = exercise._key.value
        assert answer > 0 if by_hand is None else answer == pytest.approx(by_hand, rel=1e-5)
