"""A user's program against release 0.1.0: every public name, with its documented arguments by keyword.

Add to it, and never change a call to make it pass.
"""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import sqa
from sqa import richardson

SIDES = {"i-min": "left", "i-max": "right", "j-min": "floor", "j-max": "roof"}
H = np.array([1.0, 2.0, 4.0, 8.0]) / 32


def square(cells):
    nodes = np.stack(np.meshgrid(*[np.linspace(0, 1, cells + 1)] * 2, indexing="ij"), axis=-1)
    return sqa.mesh.structured(nodes=nodes, sides=SIDES)


class Plate(sqa.Adapter):
    """R(u) = u - 1 - x, with every optional member."""

    equations = ("u",)
    model_terms = ("rotation-curvature",)

    def __init__(self, cells=4):
        self.mesh = square(cells)
        self.wall_faces = self.mesh.faces_of("floor")
        self.labels = {"heat": sqa.Label(long_name="stored heat", units="J")}

    @classmethod
    def from_config(cls, options, folder):
        assert folder.is_dir()
        return super().from_config(options=options, folder=folder)

    def linear_response(self, solution, sources):
        u = sources[..., 0]
        return {
            **{"u": u, "flux": np.stack([u, 2 * u], axis=-1), "skin": u[..., : len(self.wall_faces)]},
            **{"heat": u @ self.mesh.volumes, "corner": u[..., 0]},
        }

    def solve(self, source, start):
        if not np.isfinite(source).all():
            return sqa.Failure("the source is not finite", log="", diverged=True)
        state = 1 + self.mesh.centroids[:, :1] + source
        values = self.linear_response(start, state)
        return sqa.Solution(
            state,
            {name: values[name] for name in ("u", "flux")},
            {name: float(values[name]) for name in ("heat", "corner")},
            walls={"skin": values["skin"]},
            iterative_error={"heat": 1e-9},
            restart={"count": np.arange(2)},
            notes=["A note."],
        )

    def truncation_error(self, solution, scheme):
        assert solution.source.shape == solution.state.shape
        assert scheme.kind == "least-squares" and scheme.upwind and "corners" in scheme.masks
        assert scheme.base is None or isinstance(scheme.base, sqa.Solution)
        size = (1 + 0.01 * scheme.degree) * self.mesh.volumes[:, None] / 10
        terms = {"growth": size * solution.state, "drift": size}
        last = np.arange(self.mesh.n_cells) == self.mesh.n_cells - 1
        return sqa.Truncation(
            terms={name: terms[name] for name in scheme.terms or terms},
            offsets={"heat": 1e-5},
            masks={"corners": last},
            unresolved=1e-4 * last[:, None],
            notes=["Another note."],
        )

    def model_term(self, solution, name):
        return 1e-3 * solution.state

    def adjoint(self, solution):
        return {"heat": self.mesh.volumes[:, None], "corner": np.eye(self.mesh.n_cells, 1)}

    def exact(self):
        return {"heat": 1.5}

    def fingerprint(self):
        return {"material": "copper"}


@pytest.fixture(scope="module")
def client():
    from distributed import Client

    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        yield client


@pytest.fixture(scope="module")
def result(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    model = {"by_term": True, "sources": ["truncation", "rotation-curvature"]}
    sampling = {"realizations": 24, "keep_fields": True}
    sqa.run(config=Plate(), output=folder, client=client, model=model, sampling=sampling).close()
    with sqa.open_result(path=folder / "result.nc") as opened:
        yield opened


def test_configs_and_errors(tmp_path):
    study = {"vary": "cells", "values": [4, 8]}
    config = sqa.Config(solver={"adapter": "x"}, model={}, sampling={"seed": 3}, cluster={}, study=study)
    (tmp_path / "a.toml").write_text(config.updated(sampling={"realizations": 5}).to_toml())
    text = sqa.Config.from_file(path=tmp_path / "a.toml", overrides=["cluster.workers=7"]).to_toml()
    assert all(line in text for line in ("seed = 3", "realizations = 5", "workers = 7"))
    assert issubclass(sqa.InputError, sqa.SqaError) and issubclass(sqa.InputError, ValueError)
    assert issubclass(sqa.RunError, sqa.SqaError)
    assert sqa.Failure("why", log="text", diverged=False).reason == "why"


def test_meshes(tmp_path):
    (tmp_path / "one.su2").write_text(
        "NDIME= 2\nNELEM= 1\n9 0 1 2 3\nNPOIN= 4\n0 0\n2 0\n2 1\n0 1\n"
        "NMARK= 1\nMARKER_TAG= all\nMARKER_ELEMS= 4\n3 0 1\n3 1 2\n3 2 3\n3 3 0\n"
    )
    mesh = sqa.mesh.read_mesh(path=tmp_path / "one.su2")
    assert (mesh.n_cells, mesh.volumes[0], *mesh.centroids[0]) == pytest.approx((1, 2, 1, 0.5))
    assert sqa.mesh.line(nodes=[0, 1, 3]).volumes == pytest.approx([1, 2])
    assert sqa.mesh.cloud(centroids=[[0.0], [1.0]], volumes=[1, 1], pairs=[[0, 1]]).n_cells == 2


@pytest.mark.slow
def test_named_equations():
    from solvers_adapters.command import NamedEquations

    mesh, boundaries = square(6), dict.fromkeys(SIDES.values(), 1.0)
    named = NamedEquations(mesh=mesh, equations="convection-diffusion", reynolds=1, boundaries=boundaries)
    uniform = sqa.Solution(np.ones((36, 1)), {}, source=np.zeros((36, 1)))
    scheme = sqa.Scheme(2, "least-squares", True, terms=None, masks=(), base=uniform)
    error = named.truncation_error(solution=uniform, scheme=scheme, forcing=0)
    np.testing.assert_allclose(sum(error.terms.values()), 0, atol=1e-9)


def test_grid_studies():
    values, field = 3 + H**2, 3 + np.outer(H**2, [1, 2, 3])
    found = richardson.estimate(h=H, values=xr.DataArray(values, dims="grid"), method="gci", formal_order=2)
    assert {"value", "order", "order_used", "extrapolated", "uncertainty", "convergence"} <= set(found)
    plain = richardson.estimate_arrays(h=H, values=values, method="gci", formal_order=2)
    assert (plain.extrapolated, plain.order, plain.order_used) == pytest.approx((3, 2, 2))
    assert plain.uncertainty > abs(plain.error) > 0 and plain.centre == plain.value
    assert richardson.Convergence(int(plain.convergence)) and "gci" in richardson.methods_for(grids=3)
    for variation in (
        richardson.fit_variation(h=H, values=values),
        richardson.triplet_variation(h=H, values=values, method="gci", formal_order=2, consecutive=True),
    ):
        assert (variation.mean, variation.deviation, variation.coefficient) == pytest.approx(
            (3, 0, 0), abs=1e-6
        )
    assert richardson.spacing_for_target(h=1, uncertainty=4, target=1, order=2, formal_order=2) == 0.5
    assert richardson.effectivity(estimate=[2, 4], error=[1, 2]) == pytest.approx(2)
    assert richardson.conservativeness(uncertainty=[2, 1], error=[1, 2]) == 0.5
    far = richardson.distance_metrics(h=H, values=field, formal_order=2)
    metrics = far.global_order, far.order_ratio, far.order_deviation, far.monotonic_share
    assert metrics == pytest.approx((2, 1, 0, 1), abs=1e-6)
    curve = richardson.quadratic_fit(distance=H, metric=values)
    assert curve(1.0) == pytest.approx(4) and len(curve.bounds(x=1.0, confidence=0.9, scatter=True)) == 2
    check = richardson.validate(
        simulation=1, experiment=2, grid_uncertainty=3, experiment_uncertainty=4, time_uncertainty=0
    )
    assert (abs(check.comparison_error), check.uncertainty, check.validated, check.decided) == (1, 5, 1, 1)
    assert issubclass(richardson.GridStudyWarning, Warning)


def test_fields_between_grids():
    grids = [np.linspace(0, 1, count) for count in (33, 17, 9)]
    moved = richardson.transfer(points=grids[0], values=grids[0], targets=[0.3], method="fourth-order")
    assert moved == pytest.approx([0.3])
    common = richardson.to_common_points(points=grids, values=grids, targets=None, method="fourth-order")
    assert common.values == pytest.approx(np.tile(grids[2], (3, 1)))
    assert np.size(common.interpolation_error) and np.size(common.doubtful)
    assert richardson.average_onto(values=[1, 5], volumes=[3, 1], parents=np.array([0, 0])) == [2]


@pytest.mark.slow
def test_analysis(result, tmp_path):
    analysis, spread = result.sqa, {"mean", "std", "std_low", "std_high"}
    shape, table = {"skewness", "excess_kurtosis"}, analysis.summary(confidence=0.9)
    assert {"base", "uncertainty", "corrected", "exact", "units"} | spread | shape <= set(table)
    assert table.loc["heat", "base"] == pytest.approx(1.5)
    assert analysis.samples(name="flux", at=(0.1, 0.1), component="x").size == 24
    found = analysis.statistics(name="skin", confidence=0.9, boundary="floor", x=(0, 0.5), y=(-1, 1))
    assert spread | shape | {"minimum", "maximum"} <= set(found)
    assert analysis.quantile(name="heat", q=0.5) == pytest.approx(np.median(analysis.samples("heat")))
    assert analysis.exceedance(name="heat", value=0) == 1
    assert analysis.pdf(name="heat", normal=True, bins=5).sizes["value"] == 5
    assert analysis.input_pdf(bins=7).sizes["value"] == 7
    history = analysis.convergence(name="heat", confidence=0.9)
    assert spread <= set(history) and "count" in history.dims
    assert analysis.correlation(names=["heat", "corner"]).shape == (2, 2)
    parts = analysis.rss(name="heat", parts=["heat", "corner"])
    assert parts["correction"].sizes["part"] == 2 and parts["rss"] > 0
    assert analysis.probe(name="flux", at=(0.1, 0.1), component="y")["base"] == pytest.approx(2.25)
    assert analysis.profile(name="u", start=(0, 0.1), end=(1, 0.1), component=None).sizes["distance"] == 4
    twice = analysis.derive(name="twice", formula=lambda solution: 2 * solution["heat"], units="J")
    assert twice["base/twice"] == pytest.approx(3)
    assert analysis.report(folder=tmp_path) == tmp_path / "report.html"


def draw(result, plots):
    for name, keywords in plots.items():
        axes = Figure().subplots()
        assert getattr(result.sqa.plot, name)(**keywords, ax=axes) is axes and axes.has_data(), name


@pytest.mark.slow
def test_plots(result):
    view, line = {"window": "body", "plane": None}, {"start": (0, 0.1), "end": (1, 0.1)}
    wall = {"boundary": "floor", "component": None, "along": "x", "minus_base": True, "plane": None}
    plots = {
        "field": {"name": "flux", "statistic": "uncertainty", "component": "x", "edges": True, **view},
        "truncation": {"equation": "u", "term": "drift", **view},
        "masks": view,
        "sensitivity": {"name": "heat", **view},
        "wall": {"name": "skin", **wall},
        "profile": {"name": "flux", "component": "x", "minus_base": True, **line},
        "pdf": {"name": "u", "normal": True, "bins": 5, "at": (0.1, 0.1)},
        "phase": {"first": "heat", "second": "u", "at": (0.1, 0.1)},
        "convergence": {"name": "u", "confidence": 0.9, "at": (0.1, 0.1)},
        "input_pdf": {"bins": 9},
        "rss": {"name": "heat", "parts": None},
        "sources": {"name": "heat"},
    }
    draw(result, plots)


@pytest.mark.slow
def test_a_study(client):
    study = {"vary": "cells", "values": [2, 4, 8]}
    config = sqa.Config(solver={"adapter": f"{__file__}:Plate"}, sampling={"realizations": 4}, study=study)
    draw(sqa.run(config, client=client), {"study": {"name": "corner"}, "methods": {"name": "corner"}})
