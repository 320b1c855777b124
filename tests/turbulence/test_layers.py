"""Reconstruction and masks on wall-resolved meshes, and the manufactured boundary layer."""

import numpy as np
import pytest

import sqa
from solvers_adapters.reference import ReferenceSolver
from sqa.adapter.calls import zero_source
from sqa.mesh import structured
from sqa.mesh.smooth_walls import following_walls, inner_quadrature
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble
from sqa.truncation import reconstruct
from sqa.truncation.layers import beyond_walls, wakes_among
from sqa.truncation.wall_fitted import reconstruction_for


def shipped(case, *cells):
    return ReferenceSolver.from_config({"case": case, "cells": list(cells)}, None)


def arc(cells):
    """Layers on a wall of radius 1, whose faces sag by tens of first-cell heights."""
    heights = 0.05 * np.expm1(np.linspace(0, 8, cells + 1)) / np.expm1(8)
    angle, radius = np.meshgrid(np.linspace(1, 0, cells // 2 + 1), 1 + heights, indexing="ij")
    nodes = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)
    return structured(nodes, {"i-min": "open", "i-max": "open", "j-max": "open", "j-min": "wall"})


def law_of_the_wall(points):
    return np.log1p((np.linalg.norm(points, axis=1) - 1) / 1e-4) * (2 + points[:, 0])


def error_of(reconstruction, mesh):
    rule = inner_quadrature(mesh, 6, np.arange(mesh.n_cells))
    exact = law_of_the_wall(rule.points)
    found = reconstruction.fit(rule.average(exact)[:, None]).at(rule.cell, rule.points)[0][:, 0]
    return np.sqrt(np.mean(rule.average((found - exact) ** 2)))


def test_wall_coordinates_fit_a_curved_log_layer_that_defeats_a_cubic_in_x_and_y():
    coarse, fine = (following_walls(arc(cells), ["wall"]) for cells in (24, 48))
    errors = [error_of(reconstruction_for(mesh, 3), mesh) for mesh in (coarse, fine)]
    assert np.log2(errors[0] / errors[1]) > 3
    assert errors[0] < error_of(reconstruct(coarse, 3), coarse) / 30


def test_the_wake_mask_takes_the_cut_and_spares_the_boundary_layer():
    mesh = following_walls(shipped("transonic-airfoil", 48, 24).mesh, ["airfoil"])
    masked, (x, y) = beyond_walls(mesh), mesh.centroids.T
    assert masked[(x > 1.05) & (abs(y) < 1e-3)].all()
    assert not masked[x < 0.95].any()
    assert not beyond_walls(following_walls(arc(24), ["wall"])).any()


@pytest.mark.parametrize("stream", [1, -1])
def test_of_the_thin_cells_at_both_ends_of_a_wall_those_upstream_are_spared_but_for_the_inlet(stream):
    mesh = following_walls(shipped("bump", 42, 20).mesh, ["bump"])
    sheets, downstream = beyond_walls(mesh), stream * (mesh.centroids[:, 0] - 0.75) > 0
    assert min(sheets[downstream].mean(), sheets[~downstream].mean()) > 0.2
    wakes = wakes_among(mesh, sheets, np.tile([stream, 0.0], (mesh.n_cells, 1)))
    columns = np.unique((stream * mesh.centroids[sheets, 0]).round(6))
    at_inlet = stream * mesh.centroids[:, 0] < columns[2:4].mean()
    assert np.array_equal(wakes, sheets & (downstream | at_inlet))


def test_the_solver_is_second_order_on_the_lisbon_layer():
    errors = []
    for cells in (16, 32):
        solver = shipped("turbulent-manufactured", cells // 2, 2 * cells)
        fields, exact = solver.solve(zero_source(solver), None).fields, solver.exact()
        errors.append([np.abs(fields[name] - exact[name]).mean() for name in ("velocity", "nu_tilde")])
    assert (np.log2(np.divide(*errors)) > 1.7).all()


def test_the_central_scheme_is_refused_on_a_wall_resolved_mesh():
    solver = shipped("turbulent-plate", 17, 12)
    config = sqa.Config(solver={}, model={"scheme": "central"})
    with pytest.raises(sqa.InputError, match="wall-resolved"):
        investigate(solver, config, InProcess(solver))


@pytest.mark.slow
def test_the_lisbon_layer_is_corrected_and_held():
    solver = shipped("turbulent-manufactured", 24, 48)
    result = assemble(investigate(solver, sqa.Config(solver={}), InProcess(solver)))
    base, corrected, exact, band = (result[g] for g in ("base", "corrected", "exact", "uncertainty"))
    for name in ("velocity", "pressure", "nu_tilde", "skin_friction", "drag"):
        error = abs(base[name] - exact[name])
        assert (error <= band[name]).mean() >= 0.95
        assert abs(corrected[name] - exact[name]).mean() < 0.5 * error.mean()
