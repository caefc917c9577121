"""The optimum, for `explain/reasons.py`."""

from ..optimum.answer import WholeLife, whole_life

__all__ = ["WholeLife", "whole_life"]
