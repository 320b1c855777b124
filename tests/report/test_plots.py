"""That the plots put the right numbers in the right places."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import sqa
from tests.analysis.toys import Relaxation, box, ring, run


@pytest.fixture(scope="module")
def result():
    adapter = Relaxation(ring())
    adapter.labels = {"load": sqa.Label("wall load", "Pa")}
    return run(adapter, {"by_term": True}, keep_fields=True)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_a_field_is_the_right_way_up_with_a_hole_for_the_body(result, ax):
    assert result.sqa.plot.field("u", ax=ax) is ax
    image = np.asarray(ax.images[0].get_array())
    assert ax.images[0].origin == "lower"
    lightness = image[..., :3].astype(int) @ [3, 6, 1]  # which viridis raises with u = 1 + x + 2 y
    assert lightness[-1, -1] > lightness[-1, 0] > lightness[0, -1] > lightness[0, 0]
    assert image[len(image) // 2, image.shape[1] // 2, 3] == 0


@pytest.mark.parametrize("along", ["x", "arc"])
def test_a_wall_is_drawn_in_order_within_its_band(result, ax, along):
    result.sqa.plot.wall("load", along=along, ax=ax)
    assert ax.get_ylabel() == "wall load [Pa]"
    assert all((np.diff(line.get_xdata()) >= -1e-9).all() or along == "x" for line in ax.lines)
    assert all(np.abs(np.diff(line.get_xdata())).max() < 0.3 for line in ax.lines)
    drawn = np.concatenate([band.get_paths()[0].vertices[:, 1] for band in ax.collections])
    base, band = result["base"]["load"].values, result["uncertainty"]["load"].values
    assert set(drawn) == {*(base - band), *(base + band)}


def test_a_3d_wall_is_cut_along_the_span(ax):
    plot = run(Relaxation(box(5, 3, 3)), realizations=0).sqa.plot
    x, corrected = plot.wall("load", ax=ax).lines[1].get_data()
    assert "z = 0.5" in ax.get_xlabel()
    assert corrected == pytest.approx(1 + x + 2 / 6 + 3 / 2)
    with pytest.raises(sqa.InputError, match="misses the mesh"):
        plot.field("u", plane={"z": 7}, ax=ax)


def test_a_phase_plot_pairs_the_realizations(result, ax):
    load, u = result.sqa.plot.phase("load", "u", at=(0.1, 1.05), ax=ax).lines[0].get_data()
    assert len(set(load)) == 16
    assert np.corrcoef(load, u)[0, 1] > 0.999


def test_rss_bars(result, ax):
    widths = [bar.get_width() for bar in result.sqa.plot.rss("total", ax=ax).patches]
    assert widths == pytest.approx(np.array([1.75, -0.75, 1]) * widths[-1])


def test_a_profile_less_its_base_is_the_correction(result, ax):
    result.sqa.plot.profile("u", (1, 0.1), (15, 0.1), minus_base=True, ax=ax)
    base, corrected, exact = (line.get_ydata() for line in ax.lines)
    assert not base.any()
    assert corrected == pytest.approx(exact)
    assert (corrected < 0).all()


def test_mistakes_get_suggestions(result, ax):
    with pytest.raises(sqa.InputError, match="Did you mean 'uncertainty'"):
        result.sqa.plot.field("u", "uncertanty", ax=ax)
    with pytest.raises(sqa.InputError, match=r"\[study\]"):
        result.sqa.plot.study("total", ax=ax)
