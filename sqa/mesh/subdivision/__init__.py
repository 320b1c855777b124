"""Halve the cells of any mesh, so that a solver can be compared with itself on a finer one."""

from sqa.mesh.subdivision.divide import subdivide
from sqa.mesh.subdivision.result import Subdivision, means_of_children

__all__ = ["Subdivision", "means_of_children", "subdivide"]
