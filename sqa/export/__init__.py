"""A result as files for ParaView, OpenFOAM and SU2."""

from pathlib import Path

import numpy as np
import xarray as xr

from sqa.advice import Advice, advise_all
from sqa.atomic import cannot_write, write_text
from sqa.errors import InputError
from sqa.export import foam, regions, vtu
from sqa.mesh import DualMesh, Mesh
from sqa.ownership import is_ours, require_writable
from sqa.results.geometry import axes_of, is_openfoam, mesh_of
from sqa.results.naming import name_of, unused
from sqa.results.quantities import Place, group, names, quantity
from sqa.results.record import record_of
from sqa.results.verdicts import asked_for

EXPORT = "export"
"""The folder, beside a result, that holds the rest of these."""
FIELDS, WALLS, FOAM, REFINE = "fields.vtu", "walls.vtu", "openfoam", "refine"
MOST_MAPS = 12
"""Of outputs. A case may have hundreds of probes, and each map is as large as a field."""


def export(result: xr.DataTree, folder: Path) -> list[Path]:
    """Write the fields and the wall distributions. Returns the files, and the folders of further ones.

    What an earlier export left there is removed. If a file of the user's is in the way, nothing is touched.
    """
    mesh, axes = mesh_of(result), axes_of(result)
    fields, walls = _arrays(result, "cell", axes), _arrays(result, "face", axes)
    if not (fields or walls):
        raise InputError("The result has outputs only. Make the adapter report a field, and run again.")
    for reason, cells in group(result, "masks").data_vars.items() if fields else ():
        label = unused(f"masked_{name_of(result, reason)}".replace("-", "_"), fields)
        fields[label] = cells.astype(float).assign_attrs(units="1")
    advice = advise_all(result, asked_for(result, "output")[:MOST_MAPS]) if fields else {}
    for label, values in regions.as_fields(advice).items():
        fields[unused(label, fields)] = values
    pieces = {folder / FIELDS: (vtu.cells_of(mesh), fields)} if fields else {}
    if walls and isinstance(mesh, DualMesh):
        faces = group(result, "mesh")["wall_faces"].values
        one_for_each_node = np.unique(mesh.owner[faces], return_index=True)[1]
        walls = {label: values[one_for_each_node] for label, values in walls.items()}
        piece = vtu.faces_of(mesh.primal, np.unique(mesh.primal_faces(faces)))
        pieces[folder / WALLS] = piece._replace(nodal=True), walls
    elif walls and isinstance(mesh, Mesh):
        pieces[folder / WALLS] = vtu.faces_of(mesh, group(result, "mesh")["wall_faces"].values), walls
    foam_files = foam.files_for(folder / FOAM, fields) if is_openfoam(result) else {}
    texts = _region_files(result, mesh, advice, folder / REFINE) if isinstance(mesh, Mesh) else {}
    for paths, recognise in (
        (pieces, vtu.is_exported),
        (foam_files, foam.is_exported),
        (texts, regions.is_exported),
    ):
        for path in paths:
            require_writable(path, recognise)

    remove_exported(folder)
    for path, (piece, arrays) in pieces.items():
        vtu.write(path, piece, axes, _with_former_labels(arrays))
    for path, values in foam_files.items():
        foam.write(path, values)
    for path, text in texts.items():
        write_text(path, text)
    return [*pieces, *[folder / REFINE] * bool(texts), *[folder / FOAM] * bool(foam_files)]


def remove_exported(folder: Path) -> bool:
    """Remove the files that `export` wrote there, and no others. Returns whether there were any."""
    ours = [folder / name for name in (FIELDS, WALLS) if is_ours(folder / name, vtu.is_exported)]
    ours += [path for path in folder.glob(f"{FOAM}/*") if is_ours(path, foam.is_exported)]
    ours += [path for path in folder.glob(f"{REFINE}/*") if is_ours(path, regions.is_exported)]
    for path in ours:
        try:
            path.unlink()
        except OSError as error:
            raise cannot_write(path, error) from None
    return bool(ours)


def _region_files(
    result: xr.DataTree, mesh: Mesh, advice: dict[str, Advice], folder: Path
) -> dict[Path, str]:
    if isinstance(mesh, DualMesh):
        return regions.for_nodes(folder, advice, mesh)
    if is_openfoam(result) and mesh.dim > 1:
        return regions.for_openfoam(folder, advice, _splitting_axes(result, mesh))
    return {}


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


def _splitting_axes(result: xr.DataTree, mesh: Mesh) -> list[int]:
    """Those along which a cell may be split. A wedge stays one cell thick."""
    axes, kinds = axes_of(result), record_of(result).boundaries
    wedges = [name for name, patch in kinds.items() if patch.get("type") == "wedge"]
    if not wedges:
        return axes
    around = int(np.abs(mesh.face_normals[mesh.faces_of(wedges)]).sum(axis=0).argmax())
    return [axis for axis in axes if axis != around]
