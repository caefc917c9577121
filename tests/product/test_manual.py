"""The examples in the README and the docs run, and the references are complete."""

import re
import shlex

import pytest
from plans import ROOT

import lifecycle_lab as lab
from lifecycle_lab.cli import commands as cli_commands
from lifecycle_lab.plan import LISTS, SECTIONS
from lifecycle_lab.plan.fields import Choice, Number, inputs
from lifecycle_lab.ui.views import VIEWS

pytestmark = pytest.mark.slow
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") or blocks(page, "toml")],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    """A comment after `print(...)` is what it prints."""
    monkeypatch.chdir(tmp_path)
    for text in blocks(page, "toml"):
        assert lab.solve(lab.load_plan(text.encode())).consumption > 0
    names = {}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), names)
        printed = capsys.readouterr().out.splitlines()
        assert set(re.findall(r"^print\(.*\)  # → (.*)$", code, re.M)) <= set(printed)


def test_commands_in_the_manual_parse():
    lines = [line for page in PAGES for text in blocks(page, "sh") for line in text.splitlines()]
    commands = [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("lifecycle-lab")
    ]
    assert len(commands) > 8
    for command in commands:
        assert callable(cli_commands._parser().parse_args(command).run)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)$", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_plan_reference_agrees_with_the_code():
    text = (ROOT / "docs/plan-file.md").read_text("utf-8")
    for section, cls in {**SECTIONS, **LISTS}.items():
        for key, kind in inputs(cls).items():
            (row,) = re.findall(rf"^\| `{section}\.{key}` .*$", text, re.M)
            if isinstance(kind, Number) and kind.high < 1e9:
                assert f"{kind.low:,.10g} to {kind.high:,.10g}" in row
            if isinstance(kind, Choice):
                assert all(f"`{option}`" in row for option in kind.options)


def test_released_names_exist_and_are_documented():
    """A name may be added to the lists in released/, never removed."""
    text = "".join(page.read_text("utf-8") for page in PAGES)
    for module in (lab, lab.studies, lab.ui):
        released = ROOT / "tests/product/released" / f"{module.__name__}.txt"
        assert sorted(module.__all__) == released.read_text().split()
        assert all(getattr(module, name) and name in text for name in module.__all__)
    assert all(f"`{view}`" in text for view in VIEWS)
