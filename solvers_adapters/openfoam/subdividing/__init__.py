"""Subdivide an OpenFOAM mesh with its patches, zones and sets, and carry fields to it."""

from solvers_adapters.openfoam.subdividing.transfer import Transfer, subdivide_polymesh

__all__ = ["Transfer", "subdivide_polymesh"]
