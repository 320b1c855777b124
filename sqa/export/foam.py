"""Fields by cell as OpenFOAM's files, which suit any time folder of the case that they came from."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from sqa.atomic import replacing
from sqa.ownership import head
from sqa.results.naming import unused

BASE_UNITS = ("kg", "m", "s", "K", "mol", "A", "cd")
# OpenFOAM puts each such patch in a group named for its type, so no patch need be named.
CONSTRAINTS = ("empty", "symmetry", "symmetryPlane", "cyclic")


def files_for(folder: Path, arrays: Mapping[str, xr.DataArray]) -> dict[Path, xr.DataArray]:
    """A file for each array. A field's name is one word to OpenFOAM, so a label may have to change."""
    words = {
        label: re.sub(r"\W|^(?=\d)", "_", label).encode()[-200:].decode(errors="ignore") for label in arrays
    }
    used, files = {label for label, word in words.items() if word == label}, {}
    for label, word in words.items():
        used.add(name := word if word == label else unused(word, used))
        files[folder / name] = arrays[label]
    return files


def write(path: Path, values: xr.DataArray) -> None:
    """Write one field, with no gradient at any boundary."""
    patches = {'".*"': "zeroGradient"} | {kind: kind for kind in CONSTRAINTS}
    boundary = "".join(f"    {name} {{ type {kind}; }}\n" for name, kind in patches.items())
    kind = "vector" if values.ndim == 2 else "scalar"
    header = (
        _header(kind, path.name)
        + f"dimensions [{' '.join(map(str, dimensions(values.attrs.get('units', '1'))))}];\n"
        + f"internalField nonuniform List<{kind}> {len(values)}("
    )
    with replacing(path) as draft:
        data = values.values.astype("<f8").tobytes()
        draft.write_bytes(header.encode() + data + f");\nboundaryField\n{{\n{boundary}}}\n".encode())


def is_exported(path: Path) -> bool:
    """Whether `write` made this file under this name. OpenFOAM's own begin with a banner."""
    return head(path).startswith(
        tuple(os.fsencode(_header(kind, path.name)) for kind in ("scalar", "vector"))
    )


def _header(kind: str, name: str) -> str:
    return (
        f'FoamFile\n{{\n    version 2.0;\n    format binary;\n    arch "LSB;label=32;scalar=64";\n'
        f"    class vol{kind.title()}Field;\n    object {name};\n}}\n"
    )


def dimensions(units: str) -> list[int]:
    """The powers of the base units in, say, "m2/s3"."""
    powers = dict.fromkeys(BASE_UNITS, 0)
    for sign, part in zip((1, -1), units.split("/", 1), strict=False):
        for unit, power in re.findall(rf"\b({'|'.join(BASE_UNITS)})(\d*)\b", part):
            powers[unit] += sign * int(power or 1)
    return list(powers.values())
