"""OpenFOAM's second-order operators on a mesh's faces. A cyclic face has a neighbour like any other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers_adapters.openfoam.polymesh import Grid
from sqa.arrays import Flags, Floats, Ints
from sqa.errors import InputError
from sqa.mesh import Mesh
from sqa.mesh.ragged import dot


@dataclass(frozen=True, eq=False)
class Cyclic:
    """A point x on these faces is the point (x - shift) @ rotation on their partners."""

    faces: slice
    partners: slice
    rotation: Floats
    shift: Floats

    def turned(self, values: Floats, is_vector: bool, is_gradient: bool = False) -> Floats:
        """Values (n, components) or gradients (n, components, axes) as seen from this side."""
        values = np.einsum("ab,nb...->na...", self.rotation, values) if is_vector else values
        return values @ self.rotation.T if is_gradient else values


@dataclass(frozen=True, eq=False)
class Faces:
    mesh: Mesh
    cyclics: dict[str, Cyclic]
    other: Ints
    """The cell across each face, or the owner at a boundary."""
    reach: Floats
    """From the owner's centre to the other's, or to the boundary."""
    weights: Floats
    """The owner's share in a linear interpolation."""

    @property
    def boundary(self) -> slice:
        return slice(self.mesh.n_interior, None)

    def on_boundary(self, faces: slice) -> slice:
        """Their place among the boundary faces."""
        return slice(faces.start - self.mesh.n_interior, faces.stop - self.mesh.n_interior)

    @cached_property
    def coupled(self) -> Flags:
        coupled = np.arange(self.mesh.n_faces) < self.mesh.n_interior
        for cyclic in self.cyclics.values():
            coupled[cyclic.faces] = True
        return coupled

    @cached_property
    def units(self) -> Floats:
        return self.mesh.face_normals / self.mesh.areas[:, None]

    @cached_property
    def distances(self) -> Floats:
        """What a difference across each face is divided by."""
        lengths = np.linalg.norm(self.reach, axis=1)
        return np.where(self.coupled, np.maximum(dot(self.reach, self.units), 0.05 * lengths), lengths)

    @cached_property
    def askew(self) -> Floats:
        """The part of the unit normal that a difference across the face misses."""
        return (self.units - self.reach / self.distances[:, None]) * self.coupled[:, None]

    def across(self, values: Floats, is_vector: bool = False) -> Floats:
        """The other cell's values (cells, components) or gradients (cells, components, axes)."""
        seen = values[self.other]
        for cyclic in self.cyclics.values():
            seen[cyclic.faces] = cyclic.turned(seen[cyclic.faces], is_vector, values.ndim == 3)
        return seen

    def interpolate(self, values: Floats, edge: Floats | None = None, is_vector: bool = False) -> Floats:
        """Linearly, with `edge`, or else the owner's value, on the boundary."""
        weights = self.weights.reshape(-1, *[1] * (values.ndim - 1))
        result = self.across(values, is_vector)
        result *= 1 - weights
        result += weights * values[self.mesh.owner]
        if edge is not None:
            open_faces = ~self.coupled[self.boundary]
            result[self.boundary][open_faces] = edge[open_faces]
        return result

    def divergence(self, fluxes: Floats) -> Floats:
        """Net outflow per unit volume."""
        return ((self.mesh.divergence @ fluxes).T / self.mesh.volumes).T

    def least_around(self, values: Floats) -> Floats:
        """The least of each cell's value and its neighbours'."""
        graph = self.mesh.adjacency
        return np.minimum(values, np.minimum.reduceat(values[graph.indices], graph.indptr[:-1]))

    def gradient(self, on_faces: Floats) -> Floats:
        """By Gauss's theorem, as (cells, components, axes)."""
        return np.stack([self.divergence(on_faces * area[:, None]) for area in self.mesh.face_normals.T], -1)

    def normal_gradient(self, values: Floats, edge: Floats, slopes: Floats | None, is_vector: bool) -> Floats:
        """Across each face, corrected for non-orthogonality if the gradients on the faces are given."""
        beyond, open_faces = self.across(values, is_vector), ~self.coupled[self.boundary]
        beyond[self.boundary][open_faces] = edge[open_faces]
        difference = (beyond - values[self.mesh.owner]) / self.distances[:, None]
        return difference if slopes is None else difference + np.einsum("fcd,fd->fc", slopes, self.askew)


def faces_of(grid: Grid) -> Faces:
    mesh, centres = grid.mesh, _own_centres(grid.mesh)
    cyclics = {name: _cyclic(grid, name) for name in grid.of_type("cyclic")}
    other = np.concatenate([mesh.neighbour, mesh.owner[mesh.n_interior :]])
    beyond, outer = centres[other], slice(mesh.n_interior, None)
    units = mesh.face_normals[outer] / mesh.areas[outer, None]
    beyond[outer] += units * dot(mesh.face_centres[outer] - beyond[outer], units)[:, None]
    for cyclic in cyclics.values():
        other[cyclic.faces] = mesh.owner[cyclic.partners]
        beyond[cyclic.faces] = centres[other[cyclic.faces]] @ cyclic.rotation.T + cyclic.shift
    near = np.abs(dot(mesh.face_centres - centres[mesh.owner], mesh.face_normals))
    far = np.abs(dot(beyond - mesh.face_centres, mesh.face_normals))
    return Faces(mesh, cyclics, other, beyond - centres[mesh.owner], far / (near + far))


def _own_centres(mesh: Mesh) -> Floats:
    """OpenFOAM's cell centres, from a pyramid on each face as if that were flat.

    Beside the warped faces of a snapped mesh they miss the centroids by up to 5% of the distance to the wall,
    and its wall shear differs by as much.
    """
    if mesh.dim < 3:
        return mesh.centroids
    outward, counts = mesh.divergence, np.diff(mesh.divergence.indptr)
    apexes = abs(outward) @ mesh.face_centres / counts[:, None]
    arms = mesh.face_centres[outward.indices] - np.repeat(apexes, counts, axis=0)
    sizes = outward.data * dot(arms, mesh.face_normals[outward.indices])
    moments, volumes = (np.add.reduceat(each, outward.indptr[:-1]) for each in (sizes[:, None] * arms, sizes))
    return apexes + 0.75 * moments / volumes[:, None]


def _cyclic(grid: Grid, name: str) -> Cyclic:
    """The rigid motion that takes a patch's partner on to it, face for face."""
    mesh = grid.mesh
    faces, partners = mesh.boundaries[name], mesh.boundaries[grid.patches[name]["neighbourPatch"]]
    here, there = mesh.face_centres[faces], mesh.face_centres[partners]
    size = float(np.ptp(mesh.points, axis=0).max())
    rotation = np.eye(mesh.dim)
    normals = [mesh.face_normals[side] / mesh.areas[side, None] for side in (faces, partners)]
    if np.abs(normals[0] + normals[1]).max() > 1e-3:
        arms = (here - here.mean(axis=0)).T @ (there - there.mean(axis=0)) / size**2
        left, _, right = np.linalg.svd(arms - normals[0].T @ normals[1])
        left[:, -1] *= np.linalg.det(left @ right)
        rotation = left @ right
    shift = here.mean(axis=0) - rotation @ there.mean(axis=0)
    if np.abs(there @ rotation.T + shift - here).max() > 1e-3 * size:
        raise InputError(
            f"The cyclic patch '{name}' does not match its neighbour. Repair what checkMesh reports."
        )
    return Cyclic(faces, partners, rotation, shift)
