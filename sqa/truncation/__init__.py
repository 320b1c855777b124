"""The truncation error of a finite-volume solution, by a residual of higher order."""

from sqa.truncation.high_order import HighOrder
from sqa.truncation.named import NamedEquations
from sqa.truncation.reconstruction import Polynomials, Reconstruction, reconstruct

__all__ = ["HighOrder", "NamedEquations", "Polynomials", "Reconstruction", "reconstruct"]
