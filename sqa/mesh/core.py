"""One face-based mesh for 1D, 2D and 3D cells of any shape."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sqa.arrays import Floats, Ints
from sqa.errors import InputError, suggest
from sqa.mesh.curvature import Curvature, fit_curvature
from sqa.mesh.geometry import Geometry, measure


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """Faces, each between an owner cell and a neighbour. Interior faces come first, then each boundary.

    A face's nodes run so that its normal points out of the owner: by the right-hand rule in 3D, and with
    the owner on the left in 2D. Build one with `from_cells`, `from_faces` or `structured`, which check it.
    """

    points: Floats
    face_offsets: Ints
    face_nodes: Ints
    owner: Ints
    neighbour: Ints
    boundaries: Mapping[str, slice]
    curved_boundaries: tuple[str, ...] = ()

    @property
    def dim(self) -> int:
        return self.points.shape[1]

    @cached_property
    def n_cells(self) -> int:
        return int(max(self.owner.max(), self.neighbour.max(initial=0))) + 1

    @property
    def n_faces(self) -> int:
        return len(self.owner)

    @property
    def n_interior(self) -> int:
        return len(self.neighbour)

    @property
    def volumes(self) -> Floats:
        return self._geometry.volumes

    @property
    def centroids(self) -> Floats:
        return self._geometry.centroids

    @property
    def face_centres(self) -> Floats:
        return self._geometry.face_centres

    @property
    def face_normals(self) -> Floats:
        """Each face's normal, pointing out of its owner and as long as the face's area."""
        return self._geometry.face_normals

    @cached_property
    def areas(self) -> Floats:
        return np.linalg.norm(self.face_normals, axis=1)

    @cached_property
    def adjacency(self) -> csr_array:
        """Cells by cells: one where they share a face."""
        return symmetric_graph(self.owner[: self.n_interior], self.neighbour, self.n_cells)

    @cached_property
    def divergence(self) -> csr_array:
        """Cells by faces: sums face fluxes into each cell's net outflow."""
        cells = np.concatenate([self.owner, self.neighbour], dtype=np.int32)
        faces = np.concatenate([np.arange(self.n_faces), np.arange(self.n_interior)], dtype=np.int32)
        signs = np.repeat([1.0, -1.0], [self.n_faces, self.n_interior])
        return csr_array((signs, (cells, faces)), shape=(self.n_cells, self.n_faces))

    @cached_property
    def curvature(self) -> Curvature:
        """The faces that the curved boundaries bend, and by how much."""
        return fit_curvature(self)

    @cached_property
    def _geometry(self) -> Geometry:
        return measure(self)

    def faces_of(self, names: str | Iterable[str]) -> Ints:
        """The faces of these boundaries, in the order named."""
        ranges = [self.boundaries[name] for name in self._known(names)]
        return np.concatenate([np.arange(0), *(np.arange(faces.start, faces.stop) for faces in ranges)])

    def curved(self, names: str | Iterable[str]) -> "Mesh":
        """The same mesh, whose quadratures also follow a smooth curve through these boundaries' nodes."""
        mesh = replace(self, curved_boundaries=self._known([*self.curved_boundaries, *self._known(names)]))
        vars(mesh).update({key: value for key, value in vars(self).items() if key in _SHARED_WHEN_CURVED})
        return mesh

    def _known(self, names: str | Iterable[str]) -> tuple[str, ...]:
        names = tuple(dict.fromkeys([names] if isinstance(names, str) else names))
        for name in names:
            if name not in self.boundaries:
                raise InputError(f"The mesh has no boundary '{name}'. {suggest(name, self.boundaries)}")
        return names

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __repr__(self) -> str:
        return f"Mesh({self.dim}D, {self.n_cells} cells, boundaries {list(self.boundaries)})"


_SHARED_WHEN_CURVED = ("_geometry", "areas", "adjacency", "divergence")


def symmetric_graph(first: Ints, second: Ints, count: int) -> csr_array:
    """Ones at (first, second) and (second, first), with an empty diagonal."""
    distinct = first != second
    first, second = first[distinct].astype(np.int32), second[distinct].astype(np.int32)
    ends = np.concatenate([first, second]), np.concatenate([second, first])
    graph = csr_array((np.ones(2 * len(first)), ends), shape=(count, count))
    graph.data[:] = 1.0
    return graph
