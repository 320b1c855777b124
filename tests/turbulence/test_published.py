"""Small cuts of the turbulent benchmarks: NASA's converged values, and Childs & Reisenthel's findings."""

import numpy as np
import pytest
from scipy import stats

from benchmarks import turbulent_airfoil as airfoil
from benchmarks import turbulent_nasa as nasa
from benchmarks import turbulent_ramps as ramps

pytestmark = pytest.mark.slow


def test_the_plates_bands_hold_nasas_drag_and_friction(reference_data):
    coarse, fine = (
        nasa.against_published(nasa.run_grid(reference_data, n), nasa.PLATE) for n in ("35x25", "69x49")
    )
    for name in nasa.PLATE.converged:
        for _, error, left, band in (coarse[name], fine[name]):
            assert abs(error) <= band
            assert abs(left) < 0.005
        assert abs(fine[name][1]) < 0.005
    assert fine["drag"][3] < 0.03


def test_the_bumps_bands_hold_and_its_curvature_correction_is_sarcs(reference_data):
    # The nonlinear realizations that `auto` falls back on would take a minute more.
    result = nasa.run_grid(reference_data, "89x41", sampling={"propagation": "linear"})
    rows = nasa.against_published(result, nasa.BUMP)
    for _, error, _, band in rows.values():
        assert abs(error) <= band
    assert abs(rows["drag"][2]) < abs(rows["drag"][1]) / 5
    assert 0.5 < nasa.curvature_correction(result) / nasa.SARC_MINUS_SA < 2


def test_on_an_airfoil_means_add_and_deviations_add_by_rss():
    runs = airfoil.three_runs({"case": "transonic-airfoil", "cells": [48, 24], "mach": 0.6}, forcing=0.25)
    for name in (*airfoil.OUTPUTS, "drag_viscous"):
        te, tm, both = (airfoil.output(run, "correction", name) for run in runs.values())
        assert both == pytest.approx(te + tm, abs=0.05 * (abs(te) + abs(tm)))
        te, tm, both = (airfoil.output(run, "ensemble_std", name) for run in runs.values())
        assert both == pytest.approx(np.hypot(te, tm), rel=0.15)


def test_a_ramp_filters_unsmoothed_noise_and_passes_smooth_noise_on():
    results = {name: ramps.run_ramp(16, name, 24, cells=[44, 22]) for name in ("flat", "bimodal")}
    (flat_in, flat_out), (smooth_in, smooth_out) = ramps.pooled(results).values()
    assert flat_in.std() == pytest.approx(smooth_in.std(), rel=0.2)
    assert flat_out.std() < 0.7 * smooth_out.std()
    assert stats.kurtosis(smooth_out) > stats.kurtosis(smooth_in)
