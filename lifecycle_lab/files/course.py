"""The course's notebooks: where they are, and copying them for a class."""

from __future__ import annotations

from pathlib import Path

from ..errors import PlanError


def notebooks() -> Path:
    """Inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).parent.parent
    return (
        package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"
    )


def copy_course(folder: Path) -> tuple[list[str], list[str]]:
    """The names copied, and those left alone because the folder has them already."""
    copied, kept = [], []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for notebook in sorted(notebooks().glob("*.ipynb")):
            try:
                with (folder / notebook.name).open("xb") as file:
                    file.write(notebook.read_bytes())
                copied.append(notebook.name)
            except FileExistsError:
                kept.append(notebook.name)
    except OSError as error:
        raise PlanError(
            f'Cannot write to "{folder}": {error.strerror}. Choose another folder.'
        ) from None
    return copied, kept
