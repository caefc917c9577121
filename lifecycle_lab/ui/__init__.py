"""Widgets and charts. They work in Voilà and in JupyterLab, and need no network."""

from .explorer import explore
from .lab import dashboard
from .quiz import exercise, predict
from .report import write_report
from .showing import chart, show

__all__ = ["chart", "dashboard", "exercise", "explore", "predict", "show", "write_report"]
