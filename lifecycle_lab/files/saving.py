"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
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
    """Write beside the target, then swap: a failure leaves the old file as it was."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    draft = target.parent / f".{secrets.token_hex(8)}.part"
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise PlanError(
            f'Cannot write "{os.fspath(path)}": {error.strerror}. Choose another place or name.'
        ) from None
    finally:
        if draft.exists():
            draft.unlink()
    return target
