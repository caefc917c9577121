"""The released commit, unpacked from git's history, for benchmarks that compare with it."""

from __future__ import annotations

import contextlib
import io
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

RELEASED = "0d4c3f5"
ROOT = Path(__file__).resolve().parents[1]


@contextlib.contextmanager
def released_checkout(commit: str = RELEASED) -> Iterator[Path]:
    """A temporary folder that holds the commit's files. Ends the program if git cannot give it."""
    command = ["git", "-C", str(ROOT), "archive", "--format=zip", commit]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise SystemExit(
            f"This benchmark compares with commit {commit}, and git cannot find it in {ROOT}. "
            "Run it in a full clone; `git fetch --unshallow` completes a shallow one."
        ) from None
    with tempfile.TemporaryDirectory(prefix="lifecycle-lab-released-") as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        yield Path(folder)
