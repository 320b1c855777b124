"""The tables and plots of a study, and of a run with model terms."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import sqa
from sqa.campaign.members.combine import combine
from sqa.campaign.members.loading import Member
from sqa.report.answer import answer_tables
from sqa.report.details import sources_table
from tests.analysis.toys import Relaxation, rod, run

MEASURED = {"total": {"value": 1.5, "uncertainty": 0.001}, "first u": {"value": 9.0, "uncertainty": 0.1}}


class SecondOrder(Relaxation):
    """Its `total` is 1.5 + 1 / cells². Its model terms add 0.03 to that, and take 0.01 away."""

    model_terms = ("gain", "loss")

    def __init__(self, cells):
        super().__init__(rod(cells))
        self.error = np.full(cells, 1 / cells**2)

    def model_term(self, solution, name):
        return np.full(solution.state.shape, {"gain": 0.03, "loss": -0.01}[name])


def study(values, family=True, model=(), **keys):
    tables = {"solver": {"adapter": "toy"}, "study": {"vary": "cells", "values": values, **keys}}
    config = sqa.Config(**tables, model=dict(model))
    members = [Member(n, cells, config, SecondOrder(cells)) for n, cells in enumerate(values)]
    return combine(config, members, [run(member.adapter, model) for member in members], family)


def bars(ax, label):
    """The ends of the error bars, as (bars, 2, 2)."""
    (container,) = [each for each in ax.containers if each.get_label() == label]
    return np.array(container.lines[2][0].get_segments())


@pytest.fixture(scope="module")
def family():
    return study([20, 10, 5], experiment=MEASURED)


@pytest.fixture(scope="module")
def modelled():
    return study([20, 10], model={"sources": ["truncation", "gain", "loss"], "by_term": True})


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_a_family_opens_with_both_bands_and_the_verdicts(family):
    outputs, validation, meshes = (table.rows for table in answer_tables(family))
    assert [outputs[0][key] for key in ("Richardson", "by", "order")] == ["± 0.0032", "gci", "2.00"]
    assert (validation[0]["E"], validation[0]["verdict"]) == ("0.0025", "validated")
    assert validation[1]["verdict"] == "not validated"
    assert validation[1]["Richardson bands that validate"].startswith("0 of")
    assert [(row["h"], float(row["base"])) for row in meshes[:3]] == [("1", 1.5025), ("2", 1.51), ("4", 1.54)]


def test_second_order_values_are_straight_against_the_grid_factor(family, ax):
    ends = bars(family.sqa.plot.study("total", ax=ax), "base, band")
    x, y = ends.mean(axis=1).T
    assert np.column_stack([x, y]) == pytest.approx(np.array([[1, 1.5025], [4, 1.51], [16, 1.54]]))
    assert np.ptp(ends[..., 1], axis=1) == pytest.approx(2 * family["study/uncertainty/total"].values)
    assert np.ptp(bars(ax, "gci band")[..., 1]) == pytest.approx(2 * 1.25 * 0.0025)


def test_every_methods_band_lies_about_the_finest_value(family, ax):
    family.sqa.plot.methods("total", ax=ax)
    ends = np.array([each.lines[2][0].get_segments()[0][:, 0] for each in ax.containers])
    widths = dict(zip((text.get_text() for text in ax.get_yticklabels()), np.ptp(ends, axis=1), strict=True))
    assert ends.mean(axis=1) == pytest.approx(1.5025)
    assert widths["gci-2g"] == pytest.approx(2 * 3 * 0.0025)
    assert widths["one mesh"] == pytest.approx(2 * float(family["uncertainty/total"]))


def test_a_sweep_is_drawn_in_order_and_has_no_richardson_bands(ax):
    sweep = study([10, 5, 20], family=False)
    assert [table.title for table in answer_tables(sweep)] == ["Outputs in the sweep"]
    centres = bars(sweep.sqa.plot.study("total", ax=ax), "base, band").mean(axis=1)
    assert centres == pytest.approx(np.array([[5, 1.54], [10, 1.51], [20, 1.5025]]))
    with pytest.raises(sqa.InputError, match="family of meshes"):
        sweep.sqa.plot.methods("total", ax=ax)


def test_each_sources_share(modelled, ax):
    shares = np.array([-0.0025, 0.03, -0.01]) / 0.0175
    rows = sources_table(modelled).rows[:3]
    assert [row["share of it"] for row in rows] == [f"{share:.0%}" for share in shares]
    widths = [bar.get_width() for bar in modelled.sqa.plot.sources("total", ax=ax).patches]
    assert widths[:3] == pytest.approx(100 * shares)
    assert sum(widths[3:]) == pytest.approx(100)
    assert modelled.sqa.rss("total")["correction"].sum() == pytest.approx(0.0175)


def test_a_grid_study_meets_the_band_of_the_mesh_alone(modelled, ax):
    modelled.sqa.plot.methods("total", ax=ax)
    drawn = np.ptp(ax.containers[0].lines[2][0].get_segments()[0][:, 0]) / 2
    assert drawn == pytest.approx(float(modelled["sources/discretization_uncertainty/total"]))
    assert drawn < 0.01 < modelled["uncertainty/total"]
    assert ax.lines[-3].get_xdata()[0] == pytest.approx(1.5)


def test_a_wide_model_band_does_not_excuse_a_missed_exact_value(modelled):
    missed = modelled.copy(deep=True)
    missed["exact/total"].values[...] = 1.5125
    assert answer_tables(missed)[0].rows[0]["in band"] == "no"


@pytest.mark.slow
def test_the_reports(family, modelled, tmp_path):
    expected = [
        (family, ["total on the finest mesh, by each method", "not validated"]),
        (
            modelled,
            ["share for total", "total by term", "total by part", "Assumed weights", "only if the assumed"],
        ),
        (run(SecondOrder(8), {"sources": ["gain"]}), ["Model error on a", "solution on this mesh"]),
    ]
    for result, phrases in expected:
        page = re.sub(r"\s+", " ", result.sqa.report(tmp_path).read_text("utf-8"))
        assert "could not be drawn" not in page
        assert [phrase for phrase in phrases if phrase not in page] == []
