"""Advice on a solver whose error is put where the test says, and falls as the square of the spacing."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import sqa
import sqa.report.accessor
from sqa.adapter.description import Description
from sqa.export import export, remove_exported
from sqa.findings import doubt, note
from sqa.mesh import cloud, dual, structured
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble

SIDES = {"i-min": "inlet", "i-max": "outlet", "j-min": "floor", "j-max": "roof"}
ON_FLOOR, MIDSTREAM = (0.2, 0.0), (0.8, 0.65)


def square(cells, heights=None):
    ticks = np.linspace(0, 1, cells + 1)
    grid = np.meshgrid(ticks, ticks if heights is None else heights, indexing="ij")
    return structured(np.stack(grid, axis=-1), SIDES)


class Spots(sqa.Adapter):
    """u = 1 + error + source. The output `left` sees only x < 0.5."""

    equations = ("u",)

    def __init__(self, mesh, spots=((ON_FLOOR, 3.0), (MIDSTREAM, 1.0)), described=None, **declared):
        self.mesh, self.described, self.declared = mesh, described or Description(), declared
        distances = [(np.linalg.norm(mesh.centroids - place, axis=1), size) for place, size in spots]
        shape = sum(size * np.exp(-((distance / 0.08) ** 2)) for distance, size in distances)
        self.error = (shape if spots else np.ones(mesh.n_cells)) * 100 / mesh.n_cells
        self.weights = {"whole": mesh.volumes, "left": mesh.volumes * (mesh.centroids[:, 0] < 0.5)}

    def solve(self, source, start):
        u = 1 + self.error + source[:, 0]
        outputs = {name: weights @ u for name, weights in self.weights.items()}
        return sqa.Solution(u[:, None], {"u": u}, outputs, **self.declared)

    def truncation_error(self, solution, scheme):
        return sqa.Truncation({"all": -self.error[:, None]})

    def describe_case(self, base):
        return self.described


class WithAdjoint(Spots):
    def adjoint(self, solution):
        return {name: weights[:, None] for name, weights in self.weights.items()}


class Masked(Spots):
    """Its estimate is switched off about the spot on the floor."""

    def truncation_error(self, solution, scheme):
        off, error = np.linalg.norm(self.mesh.centroids - ON_FLOOR, axis=1) < 0.25, -self.error[:, None]
        return sqa.Truncation({"all": error * ~off[:, None]}, {}, {"corners": off}, error * off[:, None])


def result_of(adapter, realizations=0):
    config = sqa.Config(solver={"adapter": "spots"}, sampling={"realizations": realizations})
    return assemble(investigate(adapter, config, InProcess(adapter)))


@pytest.fixture(scope="module")
def result():
    return result_of(Spots(square(30)))


def test_regions_are_where_the_error_was_put_and_are_named_for_the_nearest_boundary(result):
    advice = result.sqa.advice("whole")
    first, second = advice.regions
    assert first.name.startswith("on floor, near x = 0.") and second.name.startswith("off outlet, near")
    np.testing.assert_allclose([first.centre, second.centre], [ON_FLOOR, MIDSTREAM], atol=1 / 30)
    # Half of a spot three times as strong, against a whole one.
    assert (first.share, second.share) == pytest.approx((0.6, 0.4), abs=0.03)
    assert np.bincount(advice.region)[1:].tolist() == [first.cells, second.cells]
    assert advice.basis == "sources" and advice.share.sum() == pytest.approx(1)


def test_an_adjoint_leaves_out_the_error_that_an_output_does_not_feel():
    advice = result_of(WithAdjoint(square(20)), realizations=4).sqa.advice("left")
    assert advice.basis == "adjoint" and [each.name[:8] for each in advice.regions] == ["on floor"]


def test_the_error_that_a_mask_hides_is_on_the_map():
    assert result_of(Masked(square(20))).sqa.advice("whole").regions[0].name.startswith("on floor")


def test_an_even_error_has_no_region():
    advice = result_of(Spots(square(10), spots=())).sqa.advice("whole")
    assert not advice.regions and not advice.split.any() and "everywhere" in advice.steps[0].text


def test_many_islands_are_told_as_four_regions():
    spots = [((x, y), 1 + x) for x in (0.1, 0.5, 0.9) for y in (0.1, 0.9)]
    regions = result_of(Spots(square(40), spots)).sqa.advice("whole").regions
    assert len(regions) == 4 and regions[-1].name.startswith("in 3 smaller places")


def test_a_narrow_gap_between_two_spots_is_filled():
    mesh = square(20)
    advice = result_of(Spots(mesh, [((0.5, y), 1.0) for y in (0.27, 0.73)])).sqa.advice("whole")
    assert len(advice.regions) == 1 and advice.region[np.linalg.norm(mesh.centroids - 0.5, axis=1).argmin()]


def test_a_result_with_no_truncation_error_is_mapped_by_its_correction(result):
    bare = result.copy()
    bare["truncation"] = xr.DataTree()
    assert bare.sqa.advice("whole").regions[0].name.startswith("on floor")


def test_a_cloud_has_regions_without_boundaries():
    mesh = square(20)
    advice = result_of(Spots(cloud(mesh.centroids, mesh.volumes))).sqa.advice("whole")
    assert advice.regions[0].name.startswith("near x = 0.")


def test_the_mesh_that_is_forecast_reaches_the_target(result):
    target = float(result["uncertainty/whole"]) / 4
    cells = result.sqa.advice("whole", target).forecast.cells
    finer = result_of(Spots(square(round(cells**0.5))))
    assert float(finer["uncertainty/whole"]) == pytest.approx(target, rel=0.05)
    as_share = f"{100 * target / float(result['corrected/whole'])}%"
    assert result.sqa.advice("whole", as_share).forecast.cells == cells


def test_a_target_that_is_met_needs_nothing(result):
    advice = result.sqa.advice("whole", "50%")
    assert [step.code for step in advice.steps] == ["none"] and advice.forecast.cells == 900


@pytest.mark.parametrize("target", [0, -1.0, "fine", "nan", "%", "inf%"])
def test_a_bad_target_is_refused(result, target):
    with pytest.raises(sqa.InputError, match="is no target for whole"):
        result.sqa.advice("whole", target)


def test_a_field_gets_no_advice(result):
    with pytest.raises(sqa.InputError, match="no output 'u'"):
        result.sqa.advice("u")


def test_an_unconverged_solve_is_told_to_converge_before_it_is_refined():
    advice = result_of(Spots(square(20), iterative_error={"whole": 0.1})).sqa.advice("whole")
    assert advice.steps[0].code == "converge" and advice.forecast.cells == 400


def test_a_wall_function_out_of_range_comes_first_with_the_height_to_take():
    walls = Description(y_plus={"floor": [8, 12, 15], "roof": [6, 7, 9]}, wall_functions=["floor"])
    adapter = Spots(square(10), described=walls, notes=[doubt("wall-function-range", "Too low.")])
    step = result_of(adapter).sqa.advice("whole").steps[0]
    assert step.code == "first-cell"
    assert "raise it 5 times on floor" in step.text and "lower it 9 times on roof" in step.text


def test_no_edge_of_the_set_crosses_a_stack_of_thin_cells():
    mesh = square(30, np.concatenate([[0], np.geomspace(1e-4, 0.04, 10), np.linspace(0.08, 1, 24)]))
    split = result_of(Spots(mesh)).sqa.advice("whole").split
    owner, neighbour = mesh.owner[: mesh.n_interior], mesh.neighbour
    apart = np.linalg.norm(mesh.centroids[owner] - mesh.centroids[neighbour], axis=1)
    on_edge = split[owner] != split[neighbour]
    assert split[mesh.owner[mesh.faces_of("floor")]].any()
    assert (mesh.areas[: mesh.n_interior] / apart)[on_edge].max() <= 4


def test_a_triangle_is_left_to_the_mesher():
    nodes = np.stack(np.meshgrid(*[np.linspace(0, 1, 16)] * 2, indexing="ij"), axis=-1)
    advice = result_of(Spots(structured(nodes, SIDES, triangles=True))).sqa.advice("whole")
    assert advice.regions and not advice.split.any() and "your mesher" in advice.steps[0].text


def test_a_wall_layer_that_must_keep_its_height_is_not_in_the_set():
    mesh, walls = square(30), Description(y_plus={"floor": [35, 40, 45]}, wall_functions=["floor"])
    adapter = Spots(mesh, described=walls, notes=[note("wall-layer-kept", "Kept.")])
    split, on_floor = result_of(adapter).sqa.advice("whole").split, mesh.owner[mesh.faces_of("floor")]
    assert split.any() and not split[on_floor].any()
    adapter.described = replace(walls, y_plus={"floor": [350, 400, 450]})
    assert result_of(adapter).sqa.advice("whole").split[on_floor].any()


def test_a_node_centred_solver_gets_a_table_by_node_and_a_users_file_stays(tmp_path):
    mesh = dual(square(20))
    result = result_of(Spots(mesh))
    export(result, tmp_path)
    table = np.genfromtxt(tmp_path / "refine/refine_whole.csv", delimiter=",", names=True)
    np.testing.assert_allclose(np.column_stack([table["x"], table["y"]]), mesh.primal.points)
    np.testing.assert_array_equal(table["Region"], result.sqa.advice("whole").region)

    (tmp_path / "refine/refine_left.csv").write_text("mine")
    with pytest.raises(sqa.InputError, match="was not written by sqa"):
        export(result, tmp_path)
    remove_exported(tmp_path)
    assert [path.name for path in (tmp_path / "refine").iterdir()] == ["refine_left.csv"]


def test_the_command_takes_a_target(result, tmp_path, monkeypatch, capsys):
    from sqa.cli.report import report
    from sqa.results.files import write_result

    monkeypatch.setattr("sqa.report.page.write_report", lambda *_: "report.html")  # tests/report draws it
    write_result(result, tmp_path)
    report(tmp_path, ["whole=0.01%"])
    assert result.sqa.advice("whole", "0.01%").forecast.text in capsys.readouterr().out
    for wrong, message in (("1%", "names no output"), ("hole=1%", "no output 'hole'")):
        with pytest.raises(sqa.InputError, match=message):
            report(tmp_path, [wrong])
