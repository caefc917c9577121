"""Estimating drift, volatility and correlation from a history of prices or returns."""

from lifecycle_lab.files.returns.estimate import ReturnEstimate
from lifecycle_lab.files.returns.reader import read_returns

__all__ = ["ReturnEstimate", "read_returns"]
