"""Any executable, through files. docs/command.md gives the protocol."""

from solvers_adapters.command.adapter import CommandSolver
from sqa.truncation import NamedEquations

__all__ = ["CommandSolver", "NamedEquations"]
