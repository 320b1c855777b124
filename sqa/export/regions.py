"""The regions to refine, in the forms that OpenFOAM's and SU2's users can act on."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from sqa.advice import Advice
from sqa.mesh import Mesh
from sqa.ownership import head
from sqa.results.naming import unused

_OURS = "// Written by sqa export, from the regions in which an output's error is made.\n"
_TABLE_ENDS = '"Error_Share","Region","Size"\n'
_AXES = ("(1 0 0)", "(0 1 0)", "(0 0 1)")


def as_fields(advice: Mapping[str, Advice]) -> dict[str, xr.DataArray]:
    """By label, each output's map and regions."""
    return {
        f"{name}_{what}": xr.DataArray(values.astype(float), dims="cell", attrs={"units": "1"})
        for name, each in advice.items()
        for what, values in (("error_share", each.share), ("region", each.region))
        if each.basis
    }


def for_openfoam(folder: Path, advice: Mapping[str, Advice], axes: list[int]) -> dict[Path, str]:
    """For each output a cell set, and the dictionary with which `refineMesh` splits it along `axes`."""
    files = {}
    for word, each in _by_word(advice).items():
        if len(cells := np.flatnonzero(each.split)):
            name = f"refine_{word}"
            labels = "\n".join(map(str, cells.tolist()))
            files[folder / name] = f"{_header('cellSet', name)}{len(cells)}\n(\n{labels}\n)\n"
            files[folder / f"{name}Dict"] = _header("dictionary", "refineMeshDict") + (
                f"set {name};\ncoordinateSystem global;\n"
                f"globalCoeffs {{ tan1 {_AXES[axes[0]]}; tan2 {_AXES[axes[1]]}; }}\n"
                f"directions ({' '.join(('tan1', 'tan2', 'normal')[: len(axes)])});\n"
                "useHexTopology true;\ngeometricCut false;\nwriteMesh false;\n"
            )
    return files


def for_nodes(folder: Path, advice: Mapping[str, Advice], mesh: Mesh) -> dict[Path, str]:
    """For each output a table by node, laid out as SU2's own CSV. `Size` is the spacing to mesh with."""
    files, spacing = {}, mesh.volumes ** (1 / mesh.dim)
    header = "".join(f'"{name}",' for name in ("PointID", *"xyz"[: mesh.dim])) + _TABLE_ENDS
    for word, each in _by_word(advice).items():
        size = np.where(each.region > 0, spacing / 2, spacing)
        rows = np.column_stack([np.arange(mesh.n_cells), mesh.centroids, each.share, each.region, size])
        lines = (",".join(f"{value:.15g}" for value in row) + "\n" for row in rows.tolist())
        files[folder / f"refine_{word}.csv"] = header + "".join(lines)
    return files


def is_exported(path: Path) -> bool:
    start = head(path).decode(errors="replace")
    return start.startswith(_OURS) or bool(re.match(rf'"PointID",("[xyz]",)+{_TABLE_ENDS}', start))


def _by_word(advice: Mapping[str, Advice]) -> dict[str, Advice]:
    """Those that have a map, under names that suit both a file and an OpenFOAM dictionary."""
    words: dict[str, Advice] = {}
    for name, each in advice.items():
        if each.basis:
            taken = {
                *words,
                *(f"{word}Dict" for word in words),
                *(word.removesuffix("Dict") for word in words),
            }
            words[unused(re.sub(r"\W", "_", name, flags=re.ASCII)[:200], taken)] = each
    return words


def _header(kind: str, name: str) -> str:
    return f"{_OURS}FoamFile {{ version 2.0; format ascii; class {kind}; object {name}; }}\n\n"
