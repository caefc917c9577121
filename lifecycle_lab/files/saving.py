"""Writing files whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from ..errors import PlanError

PathLike = str | os.PathLike[str]


def make_folder(folder: Path, mode: int = 0o777) -> None:
    try:
        folder.mkdir(mode, parents=True, exist_ok=True)
    except OSError as error:
        raise PlanError(
            f'Cannot write to "{folder}": {error.strerror}. Choose another folder.'
        ) from None


def write_whole(path: PathLike, content: bytes) -> Path:
    return write_together({path: content})[0]


def write_together(files: Mapping[PathLike, bytes]) -> tuple[Path, ...]:
    """Write each beside its target, then swap: a failure leaves every old file as it was."""
    targets = {path: Path(os.path.realpath(os.path.expanduser(path))) for path in files}
    drafts = {path: each.parent / f".{secrets.token_hex(8)}.part" for path, each in targets.items()}
    try:
        for path, target in targets.items():
            _draft(drafts[path], files[path], target)
        with ExitStack() as undoing:
            for path, target in targets.items():
                old = drafts[path].with_suffix(".old")
                if len(files) > 1 and target.exists():
                    shutil.copy2(target, old)
                os.replace(drafts[path], target)
                undoing.callback(_put_back, old, target)
            undoing.pop_all()
    except OSError as error:
        raise PlanError(
            f'Cannot write "{os.fspath(path)}": {error.strerror}. Choose another place or name.'
        ) from None
    finally:
        for draft in drafts.values():
            for spare in (draft, draft.with_suffix(".old")):
                with suppress(OSError):
                    spare.unlink()
    return tuple(targets.values())


def _draft(draft: Path, content: bytes, target: Path) -> None:
    """A swap needs only the folder's permission, so the target's own is checked here."""
    if target.exists():
        if not target.is_file():
            raise OSError(0, "it is a folder or a device")
        if not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise OSError(0, "it is read-only")
    with draft.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, draft)


def _put_back(old: Path, target: Path) -> None:
    if old.exists():
        os.replace(old, target)
    else:
        target.unlink()
