"""The live widgets, and how they talk to the browser."""

from importlib import resources


def static(*names: str) -> str:
    """These scripts or style sheets, one after another."""
    folder = resources.files(__package__) / "static"
    return "\n".join((folder / name).read_text("utf-8") for name in names)
