"""Short ways to build, solve and correct a case."""

from pathlib import Path

import numpy as np

import sqa
from solvers_adapters.openfoam import OpenFoam
from solvers_adapters.openfoam.cases import CASES, writing
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble

HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object any; }"
QUICK = {"model": {"tolerance": 0.05}, "sampling": {"realizations": 0}}


def written(name, folder, **shape):
    CASES[name](folder, **shape)
    return folder


def adapter_of(folder, **keys):
    return OpenFoam.from_config({"case": str(folder), **keys}, Path())


def campaign(adapter, **tables):
    """In this process, and by default with the band that needs no realizations."""
    config = sqa.Config(solver={"adapter": "openfoam"}, **{"sampling": {"realizations": 0}, **tables})
    return assemble(investigate(adapter, config, InProcess(adapter)))


def scores(result, name, exact=None):
    """How many times the error falls, the share of values held, and the effectivity."""
    exact = result["exact"][name].values if exact is None else exact
    error, left = (result[group][name].values - exact for group in ("base", "corrected"))
    band, norm = result["uncertainty"][name].values, np.linalg.norm
    return norm(error) / norm(left), np.mean(abs(error) <= band), norm(band) / norm(error)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def append(path, text):
    with path.open("a") as file:
        file.write(f"\n{text}\n")


def write_flow(folder, mesh, kinds, velocity, viscosity):
    """Patches other than those of `velocity` are constraints."""
    writing.write_mesh(folder, mesh, kinds)
    writing.write_settings(folder, "simpleFoam", viscosity)
    held = {name: {"type": kind if isinstance(kind, str) else kind["type"]} for name, kind in kinds.items()}
    writing.write_field(folder, mesh, "U", [0.0, 0.0, 0.0], held | velocity)
    writing.write_field(folder, mesh, "p", 0.0, held | dict.fromkeys(velocity, writing.ZERO_GRADIENT))


def cyclic_pair(**more):
    return {a: {"type": "cyclic", "neighbourPatch": b, **more} for a, b in (("in", "out"), ("out", "in"))}
