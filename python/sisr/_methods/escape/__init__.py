"""Escape from a basin: `driver` runs the theory of least action over a model's parameters."""

from sisr._methods.escape.driver import escape
from sisr._methods.escape.result import Escape

__all__ = ["Escape", "escape"]
