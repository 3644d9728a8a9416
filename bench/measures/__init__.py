"""Measures: how often their intervals hold, and what they cost."""

from . import cost, coverage

__all__ = ["cost", "coverage"]
