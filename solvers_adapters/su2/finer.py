"""A case on its subdivided mesh."""

import re
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from solvers_adapters.su2.case import NO_SLIP, Case
from solvers_adapters.su2.cfg import as_number
from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh import Mesh
from sqa.mesh.ragged import entries_of, offsets_of
from sqa.mesh.subdivision.nodal import NodalSubdivision, subdivide_nodes

_PERIODIC_WORDS = 11
"""Two markers, and then a centre, three angles and a translation."""


@dataclass(frozen=True, eq=False)
class Finer:
    case: Case
    nodes: Ints
    """Those of the user's mesh, among this one's."""
    interpolation: csr_array
    """To this mesh's nodes, from those of the mesh one subdivision coarser."""


def refine(case: Case, levels: int) -> Finer:
    nodes: Ints = np.arange(len(case.mesh.points))
    for _ in range(levels):
        mesh, pairs = with_periodic_faces_matched(case)
        step = subdivide_nodes(mesh, smooth=case.markers("MARKER_EULER", *NO_SLIP), periodic=pairs)
        case = replace(case, mesh=step.mesh, inlet_profile=finer_profile(case, step))
        nodes = step.kept[nodes]
    return Finer(case, nodes, step.interpolation)


def with_periodic_faces_matched(case: Case) -> tuple[Mesh, list[tuple[str, str]]]:
    """SU2 pairs periodic nodes by their places. A subdivision needs the faces in order."""
    mesh, words, pairs = case.mesh, case.cfg.words("MARKER_PERIODIC"), []
    order = np.arange(mesh.n_faces)
    for first in range(0, len(words) - _PERIODIC_WORDS + 1, _PERIODIC_WORDS):
        one, other, *numbers = words[first : first + _PERIODIC_WORDS]
        centre, angles, shift = np.reshape([as_number(word, "MARKER_PERIODIC") for word in numbers], (3, 3))
        faces, twins = mesh.faces_of(one), mesh.faces_of(other)
        middles = np.pad(mesh.face_centres[faces], ((0, 0), (0, 3 - mesh.dim)))
        moved = Rotation.from_euler("xyz", angles, degrees=True).apply(middles - centre) + centre + shift
        found = twins[KDTree(mesh.face_centres[twins]).query(moved[:, : mesh.dim])[1]]
        if not np.array_equal(np.sort(found), twins):
            raise InputError(
                f"The periodic markers '{one}' and '{other}' do not match face for face. "
                "Check MARKER_PERIODIC, and repair them in the program that made the mesh."
            )
        order[twins] = found
        pairs.append((one, other))
    offsets, entries = offsets_of(np.diff(mesh.face_offsets)[order]), entries_of(mesh.face_offsets, order)[0]
    nodes = mesh.face_nodes[entries]
    return replace(mesh, face_offsets=offsets, face_nodes=nodes, owner=mesh.owner[order]), pairs


def finer_profile(case: Case, step: NodalSubdivision) -> str:
    """The inlet profile with a row for each new node too, unless SU2 interpolates it itself."""
    if not case.inlet_profile or case.cfg.is_on("INLET_INTERPOLATION_FUNCTION"):
        return case.inlet_profile
    head, *blocks = re.split(r"^\s*MARKER_TAG=", case.inlet_profile, flags=re.MULTILINE)
    dim, parts = case.mesh.dim, [head]
    for block in blocks:
        name, *lines = (line.strip() for line in block.splitlines())
        if name not in case.mesh.boundaries:
            parts.append(f"MARKER_TAG={block}")
            continue
        rows = np.loadtxt([line for line in lines if re.match(r"[-+.\d]", line)], ndmin=2)
        values = rows[KDTree(rows[:, :dim]).query(case.mesh.points * case.length_unit)[1], dim:]
        nodes = np.unique(
            step.mesh.face_nodes[entries_of(step.mesh.face_offsets, step.mesh.faces_of(name))[0]]
        )
        table = np.hstack([step.mesh.points[nodes] * case.length_unit, step.interpolation[nodes] @ values])
        parts.append(f"MARKER_TAG= {name}\nNROW={len(table)}\nNCOL={table.shape[1]}\n{_as_text(table)}")
    return "".join(parts)


def _as_text(table: Floats) -> str:
    return "".join(" ".join(map(repr, row)) + "\n" for row in table.tolist())
