"""Childs & Reisenthel's Figs. 3 to 5, from nonlinear realizations on the compression ramps.

    python benchmarks/turbulent_ramps.py FOLDER [REALIZATIONS]

The runs and the pictures go into FOLDER. A run that is there already is not made again.
By default there are as many realizations as in the paper.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from scipy import stats

import sqa
from sqa.adapter.loading import load_adapter
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble
from sqa.report.style import BLUE, GREEN, VERMILION
from sqa.sampling import RandomFields, smooth_field

CONFIG = Path(__file__).parents[1] / "configs" / "compression-ramp.toml"
COLOURS = {"flat": GREEN, "bimodal": BLUE, "gaussian": VERMILION}
REACH = 4.0
"""Boundary-layer thicknesses on each side of the corner."""
SPREADS = {16: 0.2, 24: 0.07}
REALIZATIONS = {16: 1700, 24: 2500}
FILTER_MESHES, FILTER_REALIZATIONS = [(28, 14), (56, 28), (112, 56)], 48


def run_ramp(angle: int, distribution: str, realizations: int, **solver: Any) -> xr.DataTree:
    config = sqa.Config.from_file(CONFIG)
    weights = {name: {"mean": 0.0, "spread": SPREADS[angle]} for name in config.model.sources}
    config = config.updated(
        solver={"ramp_angle": angle, **solver},
        model={"distribution": distribution, "weights": weights},
        sampling={"realizations": realizations},
    )
    adapter = load_adapter(config.solver, config.folder)
    result = assemble(investigate(adapter, config, InProcess(adapter)))
    field = smooth_field(adapter.mesh.adjacency, config.model.correlation_length)
    fields, on_wall = RandomFields(field, distribution, 1), adapter.mesh.owner[adapter.wall_faces]
    inputs = np.array([fields.draw(index, 2)[on_wall, 0] for index in range(realizations)])
    x = adapter.mesh.face_centres[adapter.wall_faces, 0]
    result["ramp"] = xr.Dataset({"input": (("draw", "face"), inputs), "wall_x": ("face", x)})
    result.attrs["cells"] = list(config.solver["cells"])
    return result


def departures(result: xr.DataTree, name: str) -> np.ndarray:
    """From the local mean, as (realizations, wall faces)."""
    samples = result["samples"][name].dropna("realization").values
    return samples - samples.mean(axis=0)


def pooled(results: dict[str, xr.DataTree]) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Inputs and skin friction near the corner; the latter over its local deviation under bimodal input."""
    near = np.abs(results["bimodal"]["ramp"]["wall_x"].values) < REACH
    unit = departures(results["bimodal"], "skin_friction").std(axis=0)
    return {
        name: (
            r["ramp"]["input"].values[:, near].ravel(),
            (departures(r, "skin_friction") / unit)[:, near].ravel(),
        )
        for name, r in results.items()
    }


def draw_pdfs(results: dict[str, xr.DataTree]) -> Figure:
    figure = Figure((9, 3.4), layout="constrained")
    axes = figure.subplots(1, 2)
    for name, pair in pooled(results).items():
        for ax, values in zip(axes, pair, strict=True):
            label = f"{name}: σ {values.std():.2f}, kurtosis {stats.kurtosis(values):+.2f}"
            ax.stairs(*np.histogram(values, 61, (-4, 4), density=True), color=COLOURS[name], label=label)
            print(f"{'input' if ax is axes[0] else 'output':6} {label}")
    axes[0].set(xlabel="random field", ylabel="density", title="Input")
    axes[1].set(xlabel="skin friction less its mean, over the bimodal σ", title="Output, 16° ramp")
    for ax in axes:
        ax.set_ylim(top=1.4 * ax.get_ylim()[1])
        ax.legend(fontsize=8, loc="upper left")
    return figure


def stations(result: xr.DataTree, count: int) -> np.ndarray:
    """Wall faces from just before separation to just after reattachment, closest at the separation."""
    bubble = np.flatnonzero(result["base"]["skin_friction"].values < 0)
    head = np.arange(bubble[0] - 2, bubble[0] + 1)
    return np.concatenate([head, np.linspace(bubble[0] + 1, bubble[-1] + 3, count - 3).round().astype(int)])


def draw_local_pdfs(result: xr.DataTree) -> Figure:
    figure, faces, x = (
        Figure((10, 6), layout="constrained"),
        stations(result, 8),
        result["ramp"]["wall_x"].values,
    )
    grid = figure.add_gridspec(3, len(faces), height_ratios=[1, 3, 1])
    rows = ((0, "pressure_coefficient", "wall pressure", VERMILION), (2, "skin_friction", "friction", BLUE))
    for row, name, label, colour in rows:
        for column, face in enumerate(faces):
            ax, values = figure.add_subplot(grid[row, column]), departures(result, name)[:, face]
            ax.stairs(*np.histogram(values / values.std(), 51, (-6, 6)), fill=True, color=colour)
            ax.set(yticks=[], ylabel=label * (column == 0))
            ax.set_xticks([-4, 0, 4], ["-4σ", "0", "4σ"], fontsize=8)
            ax.set_title(f"x = {x[face]:.2f}\nskew {stats.skew(values):+z.1f}", fontsize=9)
            moments = f"skew {stats.skew(values):+.2f} kurtosis {stats.kurtosis(values):+.2f}"
            print(f"{name} at {x[face]:+.2f}: {moments}")
    ax, shape = figure.add_subplot(grid[1, :]), tuple(result.attrs["cells"])
    across, up = (result[axis].values.reshape(shape) for axis in "xy")
    band = 3 * result["ensemble_std"]["pressure"].values.reshape(shape)
    figure.colorbar(ax.contourf(across, up, band, 20, cmap="magma_r"), label="3σ of pressure")
    ax.contour(across, up, result["base"]["velocity"].values[:, 0].reshape(shape), [0], colors=BLUE)
    ax.plot(across[:, 0], up[:, 0], "k", across[faces, 0], up[faces, 0], "k^")
    ax.set(xlim=(-REACH, REACH + 1), ylim=(-0.1, 3.5), ylabel="y / δ")
    ax.set_xlabel("x / δ; triangles mark the stations, and the blue line bounds the backflow")
    return figure


def draw_phases(result: xr.DataTree) -> Figure:
    figure, x = Figure((10, 7.5), layout="constrained"), result["ramp"]["wall_x"].values
    samples = result["samples"].to_dataset()[["pressure_coefficient", "skin_friction", "forcing"]]
    # A realization that was scaled up from a weaker forcing is no solution, and lies off the curves.
    samples = samples.isel(realization=samples["forcing"].values == 1)
    for ax, face in zip(figure.subplots(4, 4).flat, stations(result, 16), strict=True):
        pressure, friction = samples["pressure_coefficient"][:, face], samples["skin_friction"][:, face]
        ax.plot(pressure, 1e3 * friction, ".", ms=1, color=BLUE)
        ax.set_title(f"x = {x[face]:.2f}, r = {np.corrcoef(pressure, friction)[0, 1]:+.2f}", fontsize=9)
        ax.locator_params(nbins=3)
        ax.tick_params(labelsize=8)
    figure.supxlabel("wall pressure coefficient")
    figure.supylabel("1000 × skin friction")
    return figure


def main(folder: Path, realizations: int | None) -> None:
    def saved(angle: int, distribution: str, count: int | None = None, **solver: Any) -> xr.DataTree:
        count = count or realizations or REALIZATIONS[angle]
        name = "-".join(map(str, ["ramp", angle, distribution, count, *solver.get("cells", [])]))
        if not (path := folder / f"{name}.nc").exists():
            run_ramp(angle, distribution, count, **solver).to_netcdf(path)
        result = xr.open_datatree(path)
        failed, weakened = result.attrs["failed_realizations"], int((result["samples"]["forcing"] < 1).sum())
        print(f"{name}: {failed} failed, {weakened} at reduced forcing", flush=True)
        return result

    folder.mkdir(parents=True, exist_ok=True)
    draw_pdfs({name: saved(16, name) for name in COLOURS}).savefig(folder / "ramp-pdfs.png", dpi=90)
    steep = saved(24, "gaussian")
    draw_local_pdfs(steep).savefig(folder / "ramp-local-pdfs.png", dpi=80)
    draw_phases(steep).savefig(folder / "ramp-phases.png", dpi=75)
    for cells in FILTER_MESHES:
        pair = {name: saved(16, name, FILTER_REALIZATIONS, cells=cells) for name in ("flat", "bimodal")}
        print(f"{cells}: flat noise gives a spread {1 / pooled(pair)['flat'][1].std():.1f} times smaller")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else None)
