"""The course's notebooks: where they are, what a copy holds, and making one for a class."""

from __future__ import annotations

import os
from pathlib import Path

from ..errors import PlanError
from ..files.saving import make_folder, write_whole

LAB = "lab.ipynb"


class Course:
    """A folder of notebooks, subfolders included. Hidden files are no part of it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.expanduser().resolve()
        if self.folder.is_dir():
            os.listdir(self.folder)  # walk would take a folder that it cannot read for an empty one
        found = []
        for parent, folders, names in os.walk(self.folder):
            folders[:] = [name for name in folders if not _is_private(Path(parent, name))]
            found += [Path(parent, name) for name in names if name.endswith(".ipynb")]
        self.notebooks = sorted(path for path in found if not path.name.startswith("."))
        if not self.notebooks:
            raise PlanError(
                f'"{folder}" has no notebooks. Make a course folder with: lifecycle-lab course '
                "FOLDER"
            )

    def holds(self, path: Path) -> bool:
        real = path.resolve()
        if not (real.is_file() and real.is_relative_to(self.folder)):
            return False
        return not any(name.startswith(".") for name in real.relative_to(self.folder).parts)


def _is_private(folder: Path) -> bool:
    """Hidden, or a Python environment, whose packages bring notebooks of their own."""
    return folder.name.startswith(".") or os.path.exists(folder / "pyvenv.cfg")


def notebooks() -> Path:
    """Inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).parent.parent
    return (
        package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"
    )


def copy_course(folder: Path) -> tuple[list[str], list[str]]:
    """The names copied, and those left alone because the folder has them already."""
    copied, kept, folder = [], [], folder.expanduser()
    make_folder(folder)
    for notebook in sorted(notebooks().glob("*.ipynb")):
        if os.path.lexists(folder / notebook.name):
            kept.append(notebook.name)
        else:
            copied.append(write_whole(folder / notebook.name, notebook.read_bytes()).name)
    return copied, kept
