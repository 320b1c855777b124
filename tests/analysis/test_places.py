"""Probes, profiles, derived outputs and RSS bars, on a problem whose answer is known."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path

import sqa
from sqa.mesh import polygons, structured
from sqa.results.geometry import geometry_groups, root_variables
from sqa.results.views import View
from tests.analysis.toys import Relaxation, box, ring, rod, run, scattered


def bare(mesh):
    walls = mesh.faces_of("floor")
    return xr.DataTree.from_dict(
        {"/": xr.Dataset(root_variables(mesh, walls)), **geometry_groups(mesh, walls)}
    )


@pytest.fixture(scope="module")
def square():
    """With a beta of its own, so that each realization is a solution of the solver's."""
    return run(Relaxation(box(8, 4)), {"by_term": True, "beta": 0.03}, keep_fields=True)


@pytest.fixture(scope="module")
def cube():
    return run(Relaxation(box(4, 4, 4)), realizations=0)


def test_pixels_agree_with_point_in_polygon():
    mesh = ring()
    view = View(bare(mesh), (-3.1, 4.2, -2.3, 3.4))
    u, v = np.linspace(-21, 21.3, 90), np.linspace(-4, 4.1, 70)
    points, expected = np.stack(np.meshgrid(u, v), axis=-1).reshape(-1, 2), np.full(90 * 70, -1)
    for cell, nodes in enumerate(polygons(mesh)[1].reshape(-1, 4)):
        expected[Path(mesh.points[nodes]).contains_points(points)] = cell
    assert (view.section.locate(u, v).ravel() == expected).all()
    assert (view.pixels < 0).mean() * 7.3 * 5.7 == pytest.approx(12 * np.sin(np.pi / 12), rel=0.01)


def test_the_window_closes_on_a_boundary_layer():
    nodes = np.stack(np.meshgrid(np.linspace(0, 2, 9), np.geomspace(1e-6, 1, 13), indexing="ij"), axis=-1)
    plate = structured(nodes, {"j-min": "floor", "j-max": "open", "i-min": "open", "i-max": "open"})
    assert View(bare(plate)).limits.ravel() == pytest.approx([0, 0, 0.5, 0.05], abs=1e-5)
    assert View(bare(box(8, 40))).limits.ravel() == pytest.approx([0, 0, 1, 1])


def test_the_window_closes_on_a_body():
    assert np.abs(View(bare(ring())).limits).max() == pytest.approx(3)
    assert np.abs(View(bare(ring()), "all").limits).max() == pytest.approx(20)


@pytest.mark.parametrize("axis", "xyz")
def test_slices_of_a_warped_cube_add_up_to_each_cells_volume(axis):
    mesh, at = box(3, 3, 3, warp=0.12), (np.arange(60) + 0.5) / 60
    result = bare(mesh)
    cells = [View(result, at={axis: level}).section.locate(at, at) for level in at]
    assert np.bincount(np.ravel(cells)) / 60**3 == pytest.approx(mesh.volumes, rel=0.04)


@given(st.tuples(*[st.sampled_from([0, 0.25, 1]) | st.floats(0, 1)] * 3))
def test_a_probe_finds_the_cell_around_it_even_on_a_boundary(cube, point):
    found = cube.sqa.probe("u", point)
    assert np.abs([found[axis] - at for axis, at in zip("xyz", point, strict=True)]).max() <= 0.125 + 1e-8
    assert found["corrected"] == pytest.approx(1 + found["x"] + 2 * found["y"] + 3 * found["z"])


@pytest.mark.parametrize(
    "mesh", [rod(8), box(8, 4), box(8, 3, 3), scattered(8, 8)], ids=["1D", "2D", "3D", "cloud"]
)
def test_a_profile_has_each_crossed_cell_once(mesh):
    result = run(Relaxation(mesh), realizations=0)
    line = result.sqa.profile("flow", (1, 0.4, 0.4), (0, 0.4, 0.4), component="y")
    assert line["distance"].values == pytest.approx((np.arange(8) + 0.5) / 8, abs=1e-3)
    assert line["x"].values == pytest.approx(1 - line["distance"].values, abs=1e-3)
    assert line["corrected"].values == pytest.approx(
        -4 * (1 + line["x"] + 2 * line["y"] + 3 * line["z"]).values
    )


def test_a_profile_runs_along_a_wall_or_through_nodes(square):
    assert square.sqa.profile("u", (0, 1), (1, 1))["y"].values == pytest.approx([0.875] * 8)
    diagonal = square.sqa.profile("u", (0, 0), (1, 1))
    assert np.abs(diagonal["x"] - diagonal["y"]).max() < 0.2
    assert len(set(diagonal["x"].values)) == 8


def test_a_derived_output_matches_the_solvers_own(square):
    extended = square.sqa.derive("mass", lambda s: (s["u"] * s["volume"]).sum(), units="kg")
    table = extended.sqa.summary().drop(columns="units")
    same = ["base", "corrected", "exact", "mean", "std", "skewness"]
    assert table.loc["mass", same].tolist() == pytest.approx(table.loc["total", same].tolist())
    assert table.loc["mass", "uncertainty"] >= 0.999 * table.loc["total", "uncertainty"]
    assert "mass" not in square["base"]


def test_a_derived_point_value_keeps_its_band(square):
    extended = square.sqa.derive("u5", lambda s: s["u"][5])
    assert float(extended["uncertainty"]["u5"]) >= float(square["uncertainty"]["u"][5]) * (1 - 1e-9)


def test_rss_lets_nothing_cancel(square):
    net, by_term = float(square["exact"]["total"] - square["base"]["total"]), square.sqa.rss("total")
    assert by_term["correction"].values == pytest.approx([1.75 * net, -0.75 * net])
    assert by_term["rss"] == pytest.approx(np.hypot(1.75, 0.75) * abs(net))
    assert square.sqa.rss("total", ["total_left", "total_right"])["correction"].sum() == pytest.approx(net)


def test_refusals(square, cube):
    with pytest.raises(sqa.InputError, match="outside the mesh"):
        square.sqa.probe("u", (2, 0.5))
    with pytest.raises(sqa.InputError, match="3 finite coordinates"):
        cube.sqa.probe("u", (0.5, 0.5))
    with pytest.raises(sqa.InputError, match="component='x'"):
        square.sqa.pdf("flow", at=(0.5, 0.5))
    with pytest.raises(sqa.InputError, match="Reduce them to one"):
        square.sqa.derive("all", lambda s: s["u"])
    with pytest.raises(sqa.InputError, match="no successful realization"):
        cube.sqa.pdf("total")
    with pytest.raises(sqa.InputError, match="keep_fields"):
        run(Relaxation(rod())).sqa.derive("peak", lambda s: s["u"].max()).sqa.pdf("peak")
