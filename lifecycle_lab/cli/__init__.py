"""The `lifecycle-lab` command: its subcommands, what they print, and the server."""

from .commands import main

__all__ = ["main"]
