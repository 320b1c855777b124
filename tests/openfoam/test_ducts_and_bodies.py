"""What is masked on engineering meshes, and what the correction makes of the rest."""

import numpy as np
import pytest

import sqa
from solvers_adapters.openfoam.cases import known_case, writing
from solvers_adapters.openfoam.cases.known import box_nodes
from solvers_adapters.openfoam.rebuilding.conditions import Field
from solvers_adapters.openfoam.rebuilding.singularities import find_singularities
from sqa.mesh import structured
from sqa.mesh.grids import Patch, from_blocks
from sqa.method.prepare import solve_base
from sqa.truncation.masks import around_metric_jumps
from tests.openfoam.running import adapter_of, append, campaign, scores, write_flow

BOX = {"i-min": "inlet", "i-max": "outlet", **dict.fromkeys(("j-min", "j-max", "k-min", "k-max"), "walls")}


def velocity_on(mesh, inflow, sticky=True):
    """At rest on the walls, `inflow` of the face centres on the inlet, and free elsewhere."""
    count = mesh.n_faces - mesh.n_interior
    fixed, given, nowhere = np.zeros(count), np.zeros((count, mesh.dim)), np.zeros(count, bool)
    inlet = mesh.faces_of("inlet")
    fixed[mesh.faces_of("walls") - mesh.n_interior], fixed[inlet - mesh.n_interior] = sticky, 1
    given[inlet - mesh.n_interior, 0] = inflow(mesh.face_centres[inlet])
    return Field(np.zeros((mesh.n_cells, mesh.dim)), True, fixed, given, 0 * given, nowhere, nowhere, {})


def profile(points):
    return np.prod(points[:, 1:] * (1 - points[:, 1:]), axis=1)


@pytest.mark.parametrize("cells", [6, 16])
def test_a_ducts_edges_are_singular_only_where_the_velocity_jumps_or_slips(cells):
    mesh = structured(box_nodes(cells, [0.0] * 3, [1.0] * 3, False), BOX)
    assert not find_singularities(mesh, ["walls"], velocity_on(mesh, profile)).masked().any()
    assert len(find_singularities(mesh, ["walls"], velocity_on(mesh, profile, sticky=False)).at_kinks)
    plug = find_singularities(mesh, ["walls"], velocity_on(mesh, lambda points: 1.0))
    assert len(plug.at_jumps) == 4 * cells and not len(plug.at_kinks)
    assert mesh.centroids[plug.masked(), 0].max() < 3 / cells


def elbow(cells):
    """Three unit squares, with the convex corner at (1, 1) and the concave one at (2, 0)."""
    corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]
    blocks = [box_nodes(cells, low, [low[0] + 1, low[1] + 1], False) for low in corners]
    sides = [(0, 2), (0, 3), (1, 1), (1, 2), (2, 0), (2, 1)]
    ends = [Patch("inlet", 0, 0), Patch("outlet", 2, 3)]
    return from_blocks(blocks, [*ends, *(Patch("walls", *side) for side in sides)])


def test_of_an_elbows_two_corners_only_the_convex_one_is_singular():
    mesh = elbow(8)
    found = find_singularities(mesh, ["walls"], velocity_on(mesh, profile))
    assert np.linalg.norm(mesh.face_centres[found.at_kinks] - 1, axis=1) == pytest.approx([1 / 16] * 2)


@pytest.mark.parametrize(("growth", "masked"), [((2.2, 2.2, 2.2), False), ((10, 1, 1), True)])
def test_a_tenfold_volume_is_a_jump_only_if_it_is_along_one_axis(growth, masked):
    """Two cells in a row. In the first pair the far one flares out, as a coarser octree cell stands out."""
    nodes = box_nodes(2, [0.0, -1.0, -1.0], [2.0, 1.0, 1.0], False)[:, ::2, ::2]
    nodes[2] *= [(1 + growth[0]) / 2, 1.5 * growth[1] - 0.5 + growth[1] // 2 * 0.4, 1.5 * growth[2] - 0.5]
    mesh = structured(nodes, BOX)
    assert mesh.volumes.max() / mesh.volumes.min() > 8.5
    assert around_metric_jumps(mesh).any() == masked


@pytest.mark.slow
def test_a_straight_duct_is_corrected_to_its_series_solution(openfoam):
    result = campaign(known_case("duct", cells=10), model={"estimator": "reconstruction"})
    assert result.attrs["trust"] == "trusted" and "switched off" not in result.attrs["warnings"]
    for name in ("U", "p", "pressure_drop"):
        falls, held, effectivity = scores(result, name)
        assert falls > 5 and held >= 0.97 and effectivity <= 1.6


def elbow_case(folder, cells):
    mesh = elbow(cells)
    inflow = writing.on_patch(mesh, "inlet", lambda points: np.outer(6 * profile(points), [1, 0]))
    velocity = {"inlet": writing.fixed(inflow), "outlet": writing.ZERO_GRADIENT, "walls": writing.NO_SLIP}
    write_flow(folder, mesh, {"walls": "wall"}, velocity, 0.1)
    pressure = dict.fromkeys(velocity, writing.ZERO_GRADIENT) | {"outlet": writing.fixed(0.0)}
    writing.write_field(folder, mesh, "p", 0.0, pressure)
    return folder


@pytest.mark.slow
def test_a_sharp_corners_error_in_the_pressure_drop_lies_in_the_band(openfoam, tmp_path):
    """That error falls at about first order, so the limit is as far again as a mesh of twice the cells."""
    result = campaign(adapter_of(elbow_case(tmp_path / "own", 20)), model={"estimator": "reconstruction"})
    finer = solve_base(adapter_of(elbow_case(tmp_path / "finer", 40))).outputs["pressure_drop"]
    _, held, effectivity = scores(result, "pressure_drop", 2 * finer - result["base/pressure_drop"].item())
    assert held == 1 and effectivity < 10


FUNCTIONS = """functions {
    load { type forces; libs ("libforces.so"); patches (walls); rho rhoInf; rhoInf 1.2; CofR (0.3 -9 0.2); }
    gauged { $load; pRef 5; }
    head { type surfaceFieldValue; libs ("libfieldFunctionObjects.so"); regionType patch; name inlet;
           operation areaAverage; fields (p); writeFields false; }
}"""


@pytest.mark.slow
def test_plain_function_objects_have_twins_that_match_openfoam_on_warped_cells(openfoam, tmp_path):
    nodes = box_nodes(5, [0.0] * 3, [1.0] * 3, True)
    nodes[..., 1] += 0.15 * np.sin(5 * nodes[..., 0]) * np.sin(5 * nodes[..., 2])
    mesh = structured(nodes, BOX)
    ends = {"inlet": writing.fixed([1.0, 0.0, 0.0]), "outlet": writing.ZERO_GRADIENT}
    write_flow(tmp_path, mesh, {"walls": "wall"}, {**ends, "walls": writing.NO_SLIP}, 0.1)
    pressure = dict.fromkeys(mesh.boundaries, writing.ZERO_GRADIENT) | {"outlet": writing.fixed(0.0)}
    writing.write_field(tmp_path, mesh, "p", 0.0, pressure)
    append(tmp_path / "system/fvSolution", "cache { grad(U); }")
    append(tmp_path / "system/controlDict", FUNCTIONS)
    adapter = adapter_of(tmp_path)
    base = solve_base(adapter)
    # An output that owes nothing to the chosen term has for its offset only the gap to its twin.
    viscous, inviscid = (
        adapter.truncation_error(base, sqa.Scheme(terms=[term])).offsets for term in ("viscous", "inviscid")
    )
    for name in ("head_p", "load_force_pressure_x", "load_moment_pressure_z"):
        assert abs(viscous[name]) < 1e-3 * abs(base.outputs[name])
    assert abs(inviscid["load_force_viscous_x"]) < 1e-3 * base.outputs["load_force_viscous_x"]
    assert "gauged_force_x" in base.outputs.keys() - viscous.keys()
