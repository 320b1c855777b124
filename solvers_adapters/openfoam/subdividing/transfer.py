"""Subdivide a polyMesh folder, and carry fields to the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from solvers_adapters.openfoam.subdividing.fields import carry_entries, carry_field
from solvers_adapters.openfoam.subdividing.mesh_files import PolyMesh, read_polymesh, write_polymesh
from solvers_adapters.openfoam.subdividing.profiles import Patch
from solvers_adapters.openfoam.subdividing.zones import carry_zones
from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh.subdivision import Subdivision, subdivide
from sqa.mesh.subdivision.quality import shapes_of

THIN = ("empty", "wedge")
PERIODIC = ("cyclic", "cyclicSlip")


@dataclass(frozen=True, eq=False)
class Transfer:
    """What ties a subdivided polyMesh to the one that it came from."""

    parents: Ints
    """The coarse cell of each fine cell."""
    volumes: Floats
    """Each fine cell's volume, as OpenFOAM computes it."""
    patches: Mapping[str, Patch]

    @property
    def n_cells(self) -> int:
        """The number of fine cells."""
        return len(self.parents)

    @property
    def patch_parents(self) -> dict[str, Ints]:
        """For each fine face of a patch, the place of its parent in that patch."""
        return {name: patch.parents for name, patch in self.patches.items()}

    @property
    def patch_areas(self) -> dict[str, Floats]:
        """The area of each fine face of a patch."""
        return {name: patch.areas for name, patch in self.patches.items()}

    def field(self, content: bytes) -> bytes | None:
        """The file of a field on the fine mesh, from that on the coarse. None unless it is a field on cells.

        Cells take their parent's value. Values on a patch are interpolated along it, keeping each parent's
        mean. Files that this one includes are not read.
        """
        return carry_field(content, self.parents, self.patches)


def subdivide_polymesh(source: Path, target: Path, keep_layers: Sequence[str] = ()) -> Transfer:
    """Write the subdivision of the polyMesh folder `source` to `target`, in binary.

    The first cells on the patches `keep_layers` keep their height.
    """
    if target.resolve() == source.resolve():
        raise InputError(f"The subdivided mesh would overwrite {source}. Name another folder for it.")
    poly = read_polymesh(source)
    fine = _subdivided(poly, keep_layers)
    transfer = _transfer(poly, fine)
    entries = {name: carry_entries(text, transfer.patches[name]) for name, text in poly.patches.items()}
    write_polymesh(target, replace(poly, mesh=fine.mesh, patches=entries))
    carry_zones(source, target, poly.mesh, fine, poly.format)
    return transfer


def _subdivided(poly: PolyMesh, keep_layers: Sequence[str]) -> Subdivision:
    """Every patch that could be curved is smoothed, which leaves the flat ones as they are."""
    names, rigid = list(poly.patches), poly.of_type(*THIN, *PERIODIC, "symmetryPlane")
    pairs = [(name, poly.partner(name)) for name in poly.of_type(*PERIODIC)]
    return subdivide(
        poly.mesh,
        smooth=[name for name in names if name not in rigid],
        keep_layers=keep_layers,
        thin=poly.of_type(*THIN),
        periodic=[(one, other) for one, other in pairs if other in names[names.index(one) + 1 :]],
    )


def _transfer(poly: PolyMesh, fine: Subdivision) -> Transfer:
    coarse, shapes, patches = poly.mesh, shapes_of(fine.mesh), {}
    for name, span in fine.mesh.boundaries.items():
        old = coarse.boundaries[name]
        rows = coarse.face_offsets[old.start : old.stop + 1]
        nodes = coarse.face_nodes[rows[0] : rows[-1]].copy()
        patches[name] = Patch(
            fine.face_parents[span] - old.start,
            shapes.centres[span].copy(),
            shapes.normals[span].copy(),
            csr_array(
                (np.ones(len(nodes), bool), nodes, rows - rows[0]), (len(rows) - 1, len(coarse.points))
            ),
        )
    return Transfer(fine.parents, shapes.volumes, patches)
