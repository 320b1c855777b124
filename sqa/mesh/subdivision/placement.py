"""Where the new nodes go. Those on edges lead, and the centres of faces and cells follow them.

A centre moves as it would if the shifts of the edges about it came from a quadratic map. For quadrilaterals
and hexahedra that is transfinite interpolation. So a stack of thin cells bends as one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from sqa.arrays import Flags, Floats, Ints
from sqa.mesh.ragged import chunks, dot, entries_of, offsets_of
from sqa.mesh.subdivision.quality import Shapes
from sqa.mesh.subdivision.skeleton import Skeleton, least_of_each
from sqa.mesh.subdivision.topology import Topology


@dataclass(frozen=True)
class _Middles:
    """How the centres of cells follow the rest. Each table has a row for each cell that gains a centre."""

    free: Floats  # the centroid of a cell that is no prism, or zero
    ends: csr_array  # by faces: 1 at a prism's top, and -1 at its base
    edges: csr_array  # by edges: the weight of each one's bulge
    rising: csr_array  # by edges: the same for the slides of a prism's, signed from base to top
    is_prism: Flags


@dataclass(frozen=True)
class Placement:
    bones: Skeleton
    fine: Topology
    centres: Floats  # of every coarse face, with each edge cut in half
    on_faces: csr_array  # faces by edges: the weight of each one's shift
    middles: _Middles

    def points(self, slides: Floats | None = None, bulges: Floats | None = None) -> Floats:
        """Every fine node. An edge's new one slides by a share of its chord, and then moves by its bulge."""
        old, ends, middles = self.bones.mesh.points, self.bones.ends, self.middles
        slides = np.zeros(len(ends)) if slides is None else slides
        bulges = np.zeros((len(ends), 3)) if bulges is None else bulges
        shifts = slides[:, None] * self.bones.chords() + bulges
        on_edges = (old[ends[:, 0]] + old[ends[:, 1]]) / 2 + shifts
        on_faces = self.centres + self.on_faces @ shifts
        if slides.any():
            self._add_cross_terms(on_faces, slides, shifts)
        in_cells = middles.free + abs(middles.ends) @ on_faces / 2
        in_cells += (middles.rising @ slides)[:, None] * (middles.ends @ on_faces)
        in_cells += np.where(middles.is_prism[:, None], middles.edges @ bulges, middles.edges @ shifts)
        return np.concatenate(
            [old, on_edges[self.fine.split_edges], on_faces[self.fine.centred_faces], in_cells]
        )

    def _add_cross_terms(self, centres: Floats, slides: Floats, shifts: Floats) -> None:
        """Interpolate quadrilaterals at the place of their cuts, not at their middle.

        The terms are small, but without them the two halves of a very thin cell taper differently.
        """
        mesh = self.bones.mesh
        quads = np.flatnonzero(np.diff(mesh.face_offsets) == 4)
        for part in chunks(len(quads)):
            entries = mesh.face_offsets[quads[part]] + np.arange(4)[:, None]
            edges, nodes = self.bones.edge[entries], mesh.face_nodes[entries]
            forward = np.where(self.bones.ends[edges, 0] == nodes, 1, -1) * slides[edges]
            u, v = (forward[:2] - forward[2:])[..., None] / 2
            (a, b, c, d), (bottom, right, top, left) = mesh.points[nodes], shifts[edges]
            centres[quads[part]] += v * (top - bottom) + u * (right - left) - u * v * (a - b + c - d)


def place(bones: Skeleton, shapes: Shapes, fine: Topology) -> Placement:
    return Placement(bones, fine, *_face_centres(bones, shapes), _middles(bones, shapes, fine.centred_cells))


def _table(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    return csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)


def _face_centres(bones: Skeleton, shapes: Shapes) -> tuple[Floats, csr_array]:
    mesh, face, nodes = bones.mesh, bones.face, bones.mesh.face_nodes
    corners = np.flatnonzero(bones.corner)
    counts = np.bincount(face[corners])
    shape = mesh.n_faces, len(mesh.points)
    centres = _table(1 / counts[face[corners]], face[corners], nodes[corners], shape) @ mesh.points
    centres[counts > 4] = shapes.centres[counts > 4]

    # Over a sphere, the centre rises by this multiple of the sum of the sides' rises.
    weights = np.where(counts == 3, 4 / 9, 1 / 2)
    many = corners[counts[face[corners]] > 4]
    arms = mesh.points[nodes[many]] - centres[face[many]]
    sides = mesh.points[nodes[bones.side[1, many]]] - mesh.points[nodes[many]]
    reach, length = (np.bincount(face[many], dot(v, v), len(counts))[counts > 4] for v in (arms, sides))
    weights[counts > 4] = 4 * reach / length / counts[counts > 4]

    # A hanging node in the middle of a side has its rise already.
    hanging = np.flatnonzero(bones.middle[:, 0] & (counts <= 4)[face])
    start, end = mesh.points[nodes[bones.side[:, hanging]]]
    rise = mesh.points[nodes[hanging]] - (start + end) / 2
    np.add.at(centres, face[hanging], weights[face[hanging], None] * rise)
    cut = np.flatnonzero(bones.middle[:, 1])
    return centres, _table(weights[face[cut]], face[cut], bones.edge[cut], (mesh.n_faces, len(bones.ends)))


def _middles(bones: Skeleton, shapes: Shapes, cells: Ints) -> _Middles:
    """A prism's centre lies between those of its ends, and moves also with the edges that join them."""
    mesh, sizes = bones.mesh, np.diff(bones.mesh.face_offsets)
    sides = np.concatenate([mesh.owner, mesh.neighbour])
    order = np.argsort(sides, kind="stable")
    rows, place = entries_of(offsets_of(np.bincount(sides)), cells)
    behind, faces = np.divmod(order[rows], mesh.n_faces)
    could_end = 2 * sizes[faces] == np.bincount(bones.spot_cell)[cells][place]
    base = least_of_each(place, -dot(shapes.normals, shapes.normals)[faces] * could_end)
    on_base = np.zeros(len(bones.anchor), bool)
    entries, which = entries_of(mesh.face_offsets, faces[base])
    on_base[bones.spots[behind[base][which], entries]] = True
    touching = np.logical_or.reduceat(on_base[bones.spots], mesh.face_offsets[:-1], axis=1)[behind, faces]
    is_end = could_end & ~touching & could_end[base][place]
    is_prism = np.bincount(place, is_end) == 1
    signs = is_end.astype(float)
    signs[base] = -1
    ends = _table(signs * is_prism[place], place, faces, (len(cells), mesh.n_faces))
    ends.eliminate_zeros()

    row = np.full(mesh.n_cells, -1, np.int32)
    row[cells] = np.arange(len(cells))
    edges = rising = csr_array((len(cells), len(bones.ends)))
    in_prism = np.append(is_prism, False)
    for spots, stop in zip(bones.spots, (len(bones.face), mesh.face_offsets[mesh.n_interior]), strict=True):
        at, low = row[bones.spot_cell[spots]], on_base[spots]
        chosen = np.flatnonzero(((at >= 0) & ((low != low[bones.after]) | ~in_prism[at]))[:stop])
        at, edge = at[chosen], bones.edge[chosen]
        upward = low[chosen] == (bones.ends[edge, 0] == mesh.face_nodes[chosen])
        edges = edges + _table(np.ones(len(at)), at, edge, edges.shape)
        rising = rising + _table(np.where(upward, 1.0, -1.0) * is_prism[at], at, edge, edges.shape)
    shares = diags_array(np.where(is_prism, 1.0, 1.5) / edges.sum(axis=1))  # 1.5 is exact for a tetrahedron
    return _Middles(
        shapes.centroids[cells] * ~is_prism[:, None], ends, shares @ edges, shares @ rising, is_prism
    )
