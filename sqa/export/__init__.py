"""A result as files for ParaView."""

from pathlib import Path

import numpy as np
import xarray as xr

from sqa.atomic import cannot_write
from sqa.errors import InputError
from sqa.export import foam, vtu
from sqa.mesh import DualMesh, Mesh
from sqa.ownership import is_ours, require_writable
from sqa.results.geometry import mesh_of
from sqa.results.naming import name_of, unused
from sqa.results.quantities import Place, config_of, group, names, quantity

EXPORT = "export"
"""The folder, beside a result, that holds the rest of these."""
FIELDS, WALLS, FOAM = "fields.vtu", "walls.vtu", "openfoam"


def export(result: xr.DataTree, folder: Path) -> list[Path]:
    """Write the fields and the wall distributions. Returns the files, and any folder of OpenFOAM fields.

    What an earlier export left there is removed. If a file of the user's is in the way, nothing is touched.
    """
    mesh, axes = mesh_of(result), _axes(result)
    fields, walls = _arrays(result, "cell", axes), _arrays(result, "face", axes)
    if not (fields or walls):
        raise InputError("The result has outputs only. Make the adapter report a field, and run again.")
    for reason, cells in group(result, "masks").data_vars.items() if fields else ():
        label = unused(f"masked_{name_of(result, reason)}".replace("-", "_"), fields)
        fields[label] = cells.astype(float).assign_attrs(units="1")
    pieces = {folder / FIELDS: (vtu.cells_of(mesh), fields)} if fields else {}
    if walls and isinstance(mesh, DualMesh):
        faces = group(result, "mesh")["wall_faces"].values
        one_for_each_node = np.unique(mesh.owner[faces], return_index=True)[1]
        walls = {label: values[one_for_each_node] for label, values in walls.items()}
        piece = vtu.faces_of(mesh.primal, np.unique(mesh.primal_faces(faces)))
        pieces[folder / WALLS] = piece._replace(nodal=True), walls
    elif walls and isinstance(mesh, Mesh):
        pieces[folder / WALLS] = vtu.faces_of(mesh, group(result, "mesh")["wall_faces"].values), walls
    foam_files = foam.files_for(folder / FOAM, fields) if _is_openfoam(result) else {}
    for paths, recognise in ((pieces, vtu.is_exported), (foam_files, foam.is_exported)):
        for path in paths:
            require_writable(path, recognise)

    remove_exported(folder)
    for path, (piece, arrays) in pieces.items():
        vtu.write(path, piece, axes, _with_former_labels(arrays))
    for path, values in foam_files.items():
        foam.write(path, values)
    return [*pieces, *([folder / FOAM] if foam_files else [])]


def remove_exported(folder: Path) -> bool:
    """Remove the files that `export` wrote there, and no others. Returns whether there were any."""
    ours = [folder / name for name in (FIELDS, WALLS) if is_ours(folder / name, vtu.is_exported)]
    ours += [path for path in folder.glob(f"{FOAM}/*") if is_ours(path, foam.is_exported)]
    for path in ours:
        try:
            path.unlink()
        except OSError as error:
            raise cannot_write(path, error) from None
    return bool(ours)


def _arrays(result: xr.DataTree, place: Place, axes: list[int]) -> dict[str, xr.DataArray]:
    """Each statistic of each field or wall distribution, by its label, with vectors along x, y and z."""
    arrays = {}
    for key in names(result, place):
        known = ["error"] if key in group(result, "exact") else []
        for statistic in ("base", "correction", "uncertainty", *known):
            values = quantity(result, key, statistic)
            if values.sizes.get("component") == len(axes):
                whole = np.zeros((len(values), 3))
                whole[:, axes] = values.values
                values = xr.DataArray(whole, dims=(place, "axis"), attrs=values.attrs)
            arrays[f"{name_of(result, key)}_{statistic}"] = values
    return arrays


def _with_former_labels(arrays: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """Release 0.1.0 wrote `L/D` as `L_D`, and its programs and ParaView states still ask for that."""
    former = {label.replace("/", "_"): values for label, values in arrays.items()}
    return arrays | {label: values for label, values in former.items() if label not in arrays}


def _is_openfoam(result: xr.DataTree) -> bool:
    return str(config_of(result).get("solver", {}).get("adapter")).lower().startswith("openfoam")


def _axes(result: xr.DataTree) -> list[int]:
    """Where the mesh's axes lie in space. OpenFOAM's equations tell of a 2D flow that is not in x and y."""
    dim, truncation = int(result["mesh"].attrs["dim"]), group(result, "truncation")
    equations = truncation["equation"].values.tolist() if "equation" in truncation.coords else []
    named = [axis for axis, letter in enumerate("xyz") if f"U{letter}" in equations]
    return named if _is_openfoam(result) and len(named) == dim else list(range(dim))
