"""SU2, driven through its own programs. Its unknowns stand at nodes, so sqa sees the dual of its mesh."""

from solvers_adapters.su2.adapter import Su2

__all__ = ["Su2"]
