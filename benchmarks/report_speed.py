"""The report's CPU time and size on a million cells, beside those on a small mesh."""

import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

import sqa
from sqa.adapter.description import Description, thinned
from sqa.mesh import structured
from sqa.results import FORMAT_VERSION
from sqa.results.files import write_result
from sqa.results.geometry import geometry_groups, root_variables
from sqa.results.record import with_record

MESHES = [(30, 30), (30, 30), (1000, 1000), (100, 100, 100)]  # the first only warms up


def invented_result(cells: tuple[int, ...]) -> xr.DataTree:
    nodes = np.stack(np.meshgrid(*[np.linspace(0, 1, n + 1) for n in cells], indexing="ij"), axis=-1)
    sides = {f"{index}-{end}": "open" for index in "ijk"[: len(cells)] for end in ("min", "max")}
    mesh = structured(nodes, {**sides, "j-min": "wall"})
    walls, wave = mesh.faces_of("wall"), np.sin(9 * mesh.centroids).prod(axis=1)
    velocity = np.eye(mesh.dim)[0] + 0.1 * wave[:, None]
    fields = {"U": (("cell", "component"), velocity), "p": ("cell", wave), "T": ("cell", 300 + wave)}
    on_walls = dict.fromkeys(("load", "heat"), ("face", wave[mesh.owner[walls]]))
    base = xr.Dataset(
        {"drag": 1.0, "lift": 2.0, **on_walls, **fields}, {"component": list("xyz"[: mesh.dim])}
    )
    config = sqa.Config(solver={"adapter": "none"}).to_toml()
    root = xr.Dataset(root_variables(mesh, walls), attrs={"config": config, "format_version": FORMAT_VERSION})
    peak = np.exp(-50 * ((mesh.centroids - 0.3) ** 2).sum(axis=1, keepdims=True))
    groups = {
        "base": base,
        "corrected": 1.01 * base,
        "uncertainty": 0.02 * abs(base),
        "truncation": xr.Dataset({"convection": (("cell", "equation"), peak)}, {"equation": ["u"]}),
    }
    result = xr.DataTree.from_dict({"/": root, **geometry_groups(mesh, walls), **groups})
    return with_record(result, Description(history=thinned({"p": np.geomspace(1, 1e-6, 900)})), mesh)


def measure(cells: tuple[int, ...]) -> tuple[float, int]:
    with tempfile.TemporaryDirectory() as folder:
        write_result(invented_result(cells), Path(folder))
        with sqa.open_result(folder) as result:
            start = time.process_time()
            page = result.sqa.report(folder)
            return time.process_time() - start, page.stat().st_size


if __name__ == "__main__":
    found = [measure(cells) for cells in MESHES]
    for cells, (seconds, size) in zip(MESHES[1:], found[1:], strict=True):
        ratio = seconds / found[1][0]
        print(f"{cells}: {seconds:.1f} CPU s, {ratio:.1f} times the small mesh; {size / 1e6:.2f} MB")
