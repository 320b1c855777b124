"""The equations of the turbulence and of passive scalars, and the fit between two walls."""

import numpy as np
import pytest

from solvers_adapters.openfoam.cases import known_case, writing
from solvers_adapters.openfoam.closures import Point, ShearStressTransport, SpalartAllmaras, read_closure
from solvers_adapters.openfoam.rebuilding.flow import read_flow
from solvers_adapters.openfoam.rebuilding.masking import on_curved_walls
from solvers_adapters.openfoam.rebuilding.rebuilt import unpacked
from sqa.adapter import Scheme
from sqa.adapter.calls import estimate_truncation, solve
from sqa.mesh import cell_average, structured
from sqa.mesh.smooth_walls import following_walls, inner_quadrature
from sqa.method.prepare import solve_base
from sqa.truncation.wall_fitted import reconstruction_for
from tests.openfoam.running import adapter_of, append, campaign, scores, written

HEIGHTS = np.array([0.01, 0.1, 1.0])


def log_layer(kappa, **profiles):
    """At a friction velocity of 1. Each profile is a factor and a power of the height."""
    values = {name: factor * HEIGHTS**power for name, (factor, power) in profiles.items()}
    slopes = {name: np.outer(values[name] * power / HEIGHTS, [0, 1]) for name, (_, power) in profiles.items()}
    shear = np.multiply.outer(1 / (kappa * HEIGHTS), [[0, 1], [0, 0]])
    return Point(values, {"U": shear, **slopes}, HEIGHTS)


def test_spalart_allmaras_holds_the_log_layer():
    model, at = SpalartAllmaras(nu=1e-12), log_layer(0.41, nuTilda=(0.41, 1))
    eddy = model.eddy_viscosity(at)
    (gain,), (loss,) = model.gains_and_losses(at, eddy)
    diffusion = model.diffusivities(at, eddy)[0] / HEIGHTS * 0.41
    assert eddy == pytest.approx(0.41 * HEIGHTS)
    assert gain + diffusion == pytest.approx(loss)


def test_sst_holds_the_log_layer_of_wilcoxs_constants():
    kappa = np.sqrt(0.3 * (0.075 / 0.09 - 5 / 9) / 0.5)
    model, at = (
        ShearStressTransport(nu=1e-12),
        log_layer(kappa, k=(1 / 0.3, 0), omega=(1 / (0.3 * kappa), -1)),
    )
    eddy = model.eddy_viscosity(at)
    gains, losses = model.gains_and_losses(at, eddy)
    diffusion = model.diffusivities(at, eddy)[1] * at.values["omega"] / HEIGHTS**2
    assert eddy == pytest.approx(kappa * HEIGHTS)
    assert gains[0] == pytest.approx(losses[0])
    assert gains[1] + diffusion == pytest.approx(losses[1])


def test_a_models_coefficients_are_the_users_and_another_form_of_it_is_left_alone():
    assert read_closure("kOmegaSST", {"kOmegaSSTCoeffs": {"a1": 0.35}}, 1.0).a1 == 0.35
    assert read_closure("SpalartAllmaras", {"Cb1": 0.14}, 1.0).Cb1 == 0.14
    assert read_closure("kOmegaSST", {"kOmegaSSTCoeffs": {"F3": True}}, 1.0) is None
    assert read_closure("kEpsilon", {}, 1.0) is None


def test_a_fit_between_two_walls_tells_one_side_of_the_middle_from_the_other():
    y = np.tanh(np.linspace(-3, 3, 26)) / np.tanh(3)
    nodes = np.stack(np.meshgrid(np.linspace(0, 40, 11), y, indexing="ij"), axis=-1)
    mesh = structured(nodes, {"i-min": "open", "i-max": "open", "j-min": "walls", "j-max": "walls"})
    mesh = following_walls(mesh, ["walls"])
    rule = inner_quadrature(mesh, 4, np.flatnonzero(np.abs(mesh.centroids[:, 1]) < 0.3))
    fit = reconstruction_for(mesh, 3).fit(mesh.centroids[:, 1:])
    assert fit.at(rule.cell, rule.points)[0][:, 0] == pytest.approx(rule.points[:, 1], abs=1e-6)


def test_every_thin_cell_on_a_bump_is_fitted_to_the_wall():
    x, heights = np.linspace(0, 1, 17)[:, None], 1e-5 * (1.5 ** np.arange(13) - 1)
    nodes = np.stack(np.broadcast_arrays(x, 0.05 * np.sin(np.pi * x) ** 4 + heights), axis=-1)
    mesh = structured(nodes, {"i-min": "open", "i-max": "open", "j-min": "wall", "j-max": "open"})
    assert (reconstruction_for(following_walls(mesh.curved(["wall"]), ["wall"]), 3).rows >= 0).all()


@pytest.mark.slow
def test_a_scalar_that_the_flow_carries_is_corrected(openfoam, tmp_path):
    """Kovasznay's vorticity is such a scalar, with the viscosity for its diffusivity."""
    decay = 20 - np.hypot(20, 2 * np.pi)

    def vorticity(points):
        return np.exp(decay * points[:, 0]) * np.sin(2 * np.pi * points[:, 1])

    case = written("kovasznay", tmp_path, cells=24)
    mesh = adapter_of(case).mesh
    given = {name: writing.fixed(writing.on_patch(mesh, name, vorticity)) for name in mesh.boundaries}
    writing.write_field(case, mesh, "T", 0.0, given)
    carrier = 'type scalarTransport; libs ("libsolverFunctionObjects.so"); field T;'
    append(case / "system/controlDict", f"functions {{ heat {{ {carrier} }} }}")
    falls, held, effectivity = scores(campaign(adapter_of(case)), "T", cell_average(mesh, vorticity))
    assert falls > 4
    assert held > 0.97
    assert effectivity < 1.8


@pytest.mark.slow
def test_openfoam_solves_the_equations_and_the_sources_that_we_take_it_to(openfoam):
    adapter = known_case("heated-bump-sst", {"iterations": 600}, cells=16)
    base, rebuilt = solve_base(adapter), adapter.rebuilt
    source = estimate_truncation(adapter, base, Scheme(base=base)).terms["carried"]
    files = unpacked(solve(adapter, source, base).restart["files"])
    error = rebuilt._anchored(base.restart).estimator.carried
    now = error.at(read_flow(adapter.case, rebuilt.faces, files))
    applied = error.bearable.applied(source[:, 3:], now)
    response = now.residual - error.bearable.base.residual
    felt = np.abs(applied) > 0.01 * np.abs(now.turnover)
    assert felt.sum(axis=0).min() > 20
    for column, cells in enumerate(felt.T):
        assert np.quantile(np.abs(response[cells, column] / applied[cells, column] - 1), 0.6) < 0.02


@pytest.mark.parametrize(("name", "doubted"), [("flat-plate", False), ("turbulent-bend", True)])
def test_a_turbulent_layer_is_doubted_on_a_curved_wall_alone(openfoam, name, doubted):
    case = known_case(name, cells=16).case
    assert any("U" in each.quantities for each in on_curved_walls(case.physics, case.grid)) == doubted
