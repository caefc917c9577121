"""Each folder imports only from those before it in `LAYERS`, and no modules import in a circle."""

import ast
import graphlib
from importlib.util import resolve_name

import pytest
from plans import ROOT

PACKAGE = ROOT / "lifecycle_lab"
LAYERS = [
    "plan",
    "model",
    "scenarios",
    "dynamic",
    "simulation",
    "slp",  # a module, not a folder
    "solver",
    "optimum",
    "studies",
    "files",
    "ui",
    "course",
    "cli",
]
SHARED = {"errors", "_clock", "_display", "_lazy", "_progress", "_ties"}  # below every layer
ORDER = dict.fromkeys(SHARED, -1) | {layer: place for place, layer in enumerate(LAYERS)}
ORDER["_notebook"] = ORDER["ui"]


def imported_names(source, package):
    """The full names that `source`, a module in `package`, imports anywhere in it."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    return names


def imported(source, package):
    """What it takes from the top of lifecycle_lab."""
    paths = (f"{name}.__init__".split(".") for name in imported_names(source, package))
    return {path[1] for path in paths if path[0] == "lifecycle_lab"} - {"__version__"}


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("from .. import ui", {"ui"}),
        ("from ..ui.widget import lab", {"ui"}),
        ("import lifecycle_lab.ui.widget as widget", {"ui"}),
        ("from lifecycle_lab import ui, files", {"ui", "files"}),
        ("def later():\n    from lifecycle_lab.cli import main", {"cli"}),
        ("import lifecycle_lab", {"__init__"}),
        ("from .. import solve", {"solve"}),
        ("from . import ui; import numpy", {"model"}),
    ],
)
def test_every_form_of_import_is_seen(source, found):
    assert imported(source, "lifecycle_lab.model") == found


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS) - {"slp"}


def test_imports_point_up_the_layers_only():
    """The package's own `__init__` and its public names come after every layer.

    So do those of `ui`, whose `__init__` only lists them: lessons find their questions there.
    """
    wrong = []
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).with_suffix("").parts[0]
        if layer in ORDER and path != PACKAGE / "ui/__init__.py":
            package = ".".join(path.parent.relative_to(ROOT).parts)
            for name in imported(path.read_text("utf-8"), package):
                if ORDER.get(name, len(LAYERS)) > ORDER[layer]:
                    wrong.append(f"{path.relative_to(PACKAGE)} imports {name}")
    assert wrong == []


def circle_in(root):
    """Modules that import one another, also inside a function or only for type checkers."""
    files = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (root / "lifecycle_lab").rglob("*.py")
    }
    graph = {}
    for module, path in files.items():
        package = ".".join(path.parent.relative_to(root).parts)
        names = imported_names(path.read_text("utf-8"), package)
        graph[module] = {name if name in files else name.rpartition(".")[0] for name in names}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return set()


def test_no_modules_import_one_another_in_a_circle():
    assert circle_in(ROOT) == set()


def test_a_circle_is_seen(tmp_path):
    (tmp_path / "lifecycle_lab").mkdir()
    (tmp_path / "lifecycle_lab/a.py").write_text("from . import b")
    (tmp_path / "lifecycle_lab/b.py").write_text("def later():\n    from .a import name")
    assert circle_in(tmp_path) == {"lifecycle_lab.a", "lifecycle_lab.b"}
