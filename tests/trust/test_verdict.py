from dataclasses import replace

import numpy as np
import pytest

from sqa import Adapter, Failure, Finding, InputError, Solution
from sqa.band.estimate import Estimate
from sqa.band.evidence import Ensemble
from sqa.mesh import line, structured
from sqa.method.conclude import conclude
from sqa.method.prepare import solve_base
from sqa.truncation.noses import sharp_noses
from tests.trust import spoils


def judge(evidence):
    return conclude(evidence).verdict


def said(sentences, words):
    return any(words in sentence for sentence in sentences)


def test_a_resolved_flow_raises_nothing(smooth):
    verdict = judge(smooth)
    assert (verdict.doubts, verdict.notes) == ([], [])


def test_an_unresolved_layer_is_too_coarse_to_trust(find):
    assert said(judge(find("convection-diffusion", [8, 8], reynolds=60)).doubts, "too coarse to trust")


def test_a_mesh_that_is_mostly_masked_is_in_doubt(find):
    assert said(judge(find("oblique-shock", [8, 8], mach=3)).doubts, "too many to trust")


def test_an_iteration_cut_short_is_in_doubt(find):
    verdict = judge(find("supersonic-vortex", [24, 12], {"iterations": 2}))
    assert said(verdict.doubts, "Raise model.iterations")


def test_one_term_alone_is_no_whole_band(find):
    assert said(judge(find("convection-diffusion", [12, 12], {"terms": ["viscous"]})).doubts, "only viscous")


def test_the_papers_preset_says_that_it_is_unchecked_and_needs_realizations(find):
    verdict = judge(find("convection-diffusion", [12, 12], {"preset": "childs-reisenthel"}))
    assert said(verdict.notes, "not checked")
    assert said(verdict.doubts, "bare correction")


def test_a_second_degree_that_fails_is_a_doubt(smooth_run):
    failed = smooth_run.changed(second=replace(smooth_run.solved.second, correction=Failure("it diverged")))
    assert said(judge(failed).doubts, "it diverged")


@pytest.mark.parametrize(("share", "doubted", "noted"), [(0.01, 0, 0), (0.2, 0, 1), (2.0, 1, 0)])
def test_iterative_error_is_judged_beside_the_correction(smooth, smooth_run, share, doubted, noted):
    error = share * smooth.layout.unpack(smooth.estimate.change)["scalar"]
    verdict = judge(smooth_run.changed(base=replace(smooth.base, iterative_error={"scalar": error})))
    assert (said(verdict.doubts, "iterative"), said(verdict.notes, "iterative")) == (doubted, noted)


def test_dropped_realizations_are_counted(smooth):
    ensemble = replace(smooth.ensemble, failures={1: Failure("no"), 5: Failure("no")})
    assert said(judge(replace(smooth, ensemble=ensemble)).doubts, "2 of 8 realizations failed")


@pytest.mark.parametrize(("viscous", "cancels"), [(-0.9, True), (0.9, False)])
def test_parts_that_cancel_are_named(smooth, viscous, cancels):
    base = replace(smooth.base, outputs={"drag": 3.0, "drag_pressure": 1.0, "drag_viscous": 2.0})
    change = np.concatenate([1e-3 * np.array([1 + viscous, 1, viscous]), smooth.estimate.change[1:]])
    evidence = replace(smooth, base=base, estimate=Estimate("any", change, None, base), ensemble=Ensemble())
    assert said(judge(evidence).notes, "Errors cancel in drag: +0.001 from drag_pressure") == cancels


def test_the_terms_corrections_add_up_to_the_whole(find):
    evidence = find("convection-diffusion", [16, 16], {"by_term": True})
    change = evidence.estimate.change
    assert min(np.linalg.norm(term) for term in evidence.estimate.terms.values()) > 0.1 * np.linalg.norm(
        change
    )
    assert np.linalg.norm(sum(evidence.estimate.terms.values()) - change) < 0.01 * np.linalg.norm(change)


def test_a_second_degree_that_is_not_a_number_is_a_doubt():
    table = spoils.outcomes(
        [spoils.Spoil("NaN at a second degree", "reconstruction")], ["convection-diffusion"]
    )
    assert table["doubted"].all()


def test_a_doubt_on_a_secondary_quantity_leaves_the_others_trusted(smooth):
    found = Finding("odd", "doubt", ["mean_scalar"], "It is odd.")
    for secondary, trust in (((), "doubtful"), (["mean_scalar"], "trusted")):
        verdict = judge(replace(smooth, base=replace(smooth.base, notes=[found], secondary=secondary)))
        assert (verdict.on("mean_scalar"), verdict.on("scalar")) == ("doubtful", "trusted")
        assert verdict.attributes()["trust"] == trust


def test_a_misspelt_iterative_error_is_refused():
    class Misspelt(Adapter):
        mesh, equations = line([0.0, 0.5, 1.0]), ("u",)

        def solve(self, source, start):
            return Solution(source, {"speed": source[:, 0]}, iterative_error={"sped": 0.1})

    with pytest.raises(InputError, match="Did you mean 'speed'"):
        solve_base(Misspelt())


@pytest.mark.parametrize(("heading", "mach", "doubted"), [(1, 0.5, True), (-1, 0.5, False), (1, 2.0, False)])
def test_a_corner_is_a_doubt_if_it_faces_a_subsonic_stream(heading, mach, doubted):
    """A cylinder, drawn out to a point on its left."""
    angle, radius = np.meshgrid(-np.linspace(0, 2 * np.pi, 41), np.geomspace(1, 9, 9), indexing="ij")
    radius = radius + 0.8 * np.maximum(0, 1 - np.abs(angle + np.pi) / 0.8)
    mesh = structured(
        np.stack([radius * np.cos(angle), radius * np.sin(angle)], -1), {"j-min": "body", "j-max": "far"}
    )
    stream = np.broadcast_to([float(heading), 0.0], (mesh.n_cells, 2))
    assert bool([*sharp_noses(mesh, ["body"], stream, mach)]) == doubted


@pytest.mark.slow
def test_spoiled_runs_that_miss_are_doubted_and_sound_ones_are_not():
    sound, spoiled = spoils.outcomes(spoils.SOUND), spoils.outcomes(spoils.SPOILS)
    missing = spoiled[spoiled["misses"]]
    assert len(missing) >= 30
    assert missing["doubted"].mean() >= 0.95
    assert sound["doubted"].mean() <= 0.1
    assert not sound["misses"].any()
