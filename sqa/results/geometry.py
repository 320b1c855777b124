"""The mesh in a result, and back again."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from sqa.arrays import Floats, Ints
from sqa.mesh import Cloud, DualMesh, Mesh, cloud
from sqa.results.quantities import config_of, group

ELEMENTS = "elements"
"""The group that only the result of a node-centred solver has."""


def root_variables(mesh: Mesh | Cloud, wall_faces: Ints) -> dict[str, Any]:
    nodal = isinstance(mesh, DualMesh)
    variables = _positions("", "cell", mesh.centroids, nodal)
    variables["volume"] = ("cell", mesh.volumes, {"long_name": "cell volume", "units": "mesh units"})
    if isinstance(mesh, Mesh) and len(wall_faces):
        names = np.empty(mesh.n_faces, dtype=object)
        for name, faces in mesh.boundaries.items():
            names[faces] = name
        places = mesh.centroids[mesh.owner[wall_faces]] if nodal else mesh.face_centres[wall_faces]
        variables |= _positions("face_", "face", places, nodal)
        variables["face_area"] = (
            "face",
            mesh.areas[wall_faces],
            {"long_name": "face area", "units": "mesh units"},
        )
        variables["face_boundary"] = ("face", names[wall_faces].astype(str), {"long_name": "boundary"})
    return variables


def geometry_groups(mesh: Mesh | Cloud, wall_faces: Ints) -> dict[str, xr.Dataset]:
    """The group `mesh`, and for a node-centred solver its own `elements` too."""
    groups = {"mesh": _geometry(mesh, wall_faces)}
    if isinstance(mesh, DualMesh):
        groups[ELEMENTS] = _geometry(mesh.primal, wall_faces).drop_vars("wall_faces")
    return groups


def _geometry(mesh: Mesh | Cloud, wall_faces: Ints) -> xr.Dataset:
    if not isinstance(mesh, Mesh):
        pairs = np.column_stack(sparse.triu(mesh.adjacency).nonzero())
        return xr.Dataset({"pairs": (("pair", "end"), pairs)}, attrs={"dim": mesh.dim})
    ranges = [(faces.start, faces.stop) for faces in mesh.boundaries.values()]
    variables = {
        "points": (("node", "axis"), mesh.points),
        "face_offsets": ("face_offset", mesh.face_offsets),
        "face_nodes": ("face_node", mesh.face_nodes),
        "owner": ("mesh_face", mesh.owner),
        "neighbour": ("interior_face", mesh.neighbour),
        "boundary_faces": (("boundary", "end"), np.array(ranges, dtype=int).reshape(-1, 2)),
        "wall_faces": ("face", wall_faces),
    }
    return xr.Dataset(variables, {"boundary": np.array(list(mesh.boundaries), dtype=str)}, {"dim": mesh.dim})


def mesh_of(result: xr.DataTree) -> Mesh | Cloud:
    """The mesh of a result, with straight walls."""
    root, stored = result.to_dataset(), result.children["mesh"].to_dataset()
    if "pairs" in stored:
        centroids = np.column_stack([root[axis].values for axis in "xyz"[: stored.attrs["dim"]]])
        return cloud(centroids, root["volume"].values, stored["pairs"].values)
    if ELEMENTS in result.children:
        return DualMesh(*_parts(stored), primal=Mesh(*_parts(result.children[ELEMENTS].to_dataset())))
    return Mesh(*_parts(stored))


def is_openfoam(result: xr.DataTree) -> bool:
    return str(config_of(result).get("solver", {}).get("adapter")).lower().startswith("openfoam")


def axes_of(result: xr.DataTree) -> list[int]:
    """Where the mesh's axes lie in space. OpenFOAM's equations tell of a 2D flow that is not in x and y."""
    dim, truncation = int(result["mesh"].attrs["dim"]), group(result, "truncation")
    equations = truncation["equation"].values.tolist() if "equation" in truncation.coords else []
    named = [axis for axis, letter in enumerate("xyz") if f"U{letter}" in equations]
    return named if is_openfoam(result) and len(named) == dim else list(range(dim))


def _parts(stored: xr.Dataset) -> tuple[Floats, Ints, Ints, Ints, Ints, dict[str, slice]]:
    ranges = zip(stored["boundary"].values.tolist(), stored["boundary_faces"].values.tolist(), strict=True)
    points, offsets, nodes, owner, neighbour = (
        np.asarray(stored[name].values)
        for name in ("points", "face_offsets", "face_nodes", "owner", "neighbour")
    )
    return points, offsets, nodes, owner, neighbour, {name: slice(*ends) for name, ends in ranges}


def _positions(prefix: str, dim: str, points: Floats, nodal: bool) -> dict[str, Any]:
    place = "node" if nodal else f"{dim} centre"
    padded = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    return {
        prefix + axis: (
            dim,
            padded[:, n],
            {"long_name": f"{axis} of the {place}", "units": "mesh units"},
        )
        for n, axis in enumerate("xyz")
    }
