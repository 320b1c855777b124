"""What all the advice on one result shares, each part read once."""

import json
from dataclasses import dataclass
from functools import cached_property
from math import log2

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.spatial import KDTree

from sqa.arrays import Floats
from sqa.findings import Finding
from sqa.mesh import Cloud, DualMesh, Mesh
from sqa.mesh.graph import neighbour_mean
from sqa.results.geometry import ELEMENTS, axes_of, mesh_of
from sqa.results.naming import name_of
from sqa.results.quantities import centres, group, subgroups
from sqa.results.record import Record, record_of

NOT_OF_THE_MESH = ("iteration", "wall_function", "model")
"""The parts of a band that smaller cells leave as they are."""


@dataclass(frozen=True, eq=False)
class Facts:
    result: xr.DataTree

    @cached_property
    def mesh(self) -> Mesh | Cloud:
        return mesh_of(self.result)

    @cached_property
    def record(self) -> Record:
        return record_of(self.result)

    @cached_property
    def averaging(self) -> sparse.csr_array:
        """The mean over each cell and its neighbours."""
        return neighbour_mean(self.mesh.adjacency)

    @cached_property
    def walls_away(self) -> Floats | None:
        """Roughly each cell's distance from the walls, over their extent. None if the result has no walls."""
        if "face_x" not in self.result.data_vars:
            return None
        walls = centres(self.result, "face")
        extent = np.linalg.norm(np.ptp(walls, axis=0))
        # An exact search is slow from far away, where all of a body is about as near.
        return KDTree(walls).query(centres(self.result, "cell"), eps=0.5)[0] / extent if extent else None

    @cached_property
    def equations(self) -> list[str]:
        truncation = group(self.result, "truncation")
        return truncation["equation"].values.tolist() if "equation" in truncation.coords else []

    @cached_property
    def letters(self) -> list[str]:
        """The user's name for each of the mesh's axes."""
        return ["xyz"[axis] for axis in axes_of(self.result)]

    @property
    def unit(self) -> str:
        """What the solver has its unknowns on, and so what its user counts."""
        return "nodes" if ELEMENTS in self.result.children else "cells"

    @property
    def directions(self) -> int:
        """In how many a cell is split. A wedge has three dimensions and two of these."""
        cells = np.atleast_1d(group(self.result, "refinement").attrs.get("cells", ()))
        is_wedge = self.mesh.dim == 3 and len(cells) > 1 and log2(cells[1] / cells[0]) < 2.1
        return 2 if is_wedge and not isinstance(self.mesh, DualMesh) else self.mesh.dim

    def finding(self, code: str, key: str | None = None) -> Finding | None:
        """The first of this kind; with a key, the first that concerns that quantity."""
        for stored in json.loads(self.result.attrs.get("findings", "[]")):
            found = Finding(
                *(stored[part] for part in ("code", "severity", "quantities", "message", "remedy"))
            )
            if found.code == code and (key is None or found.concerns(name_of(self.result, key))):
                return found
        return None

    def band(self, key: str) -> float:
        return float(group(self.result, "uncertainty")[key])

    def parts(self, key: str) -> dict[str, float]:
        """Those of an output's band. An older result or a derived output has only some, and the rest is 0."""
        stored = {
            part: float(each[key]) for part, each in subgroups(self.result, "band").items() if key in each
        }
        former = {"iteration": "iterative_error", "model": "sources/model_uncertainty"}
        known = {part: group(self.result, path) for part, path in former.items()}
        found = stored or {part: float(each[key]) for part, each in known.items() if key in each}
        return dict.fromkeys(("masks", *NOT_OF_THE_MESH), 0.0) | found
