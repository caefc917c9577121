"""Serving the lab and the course with Voilà."""

from .site import serve

__all__ = ["serve"]
