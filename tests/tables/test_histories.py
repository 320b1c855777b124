import numpy as np
import pytest
from pytest import approx

from sqa.errors import InputError
from sqa.tables.histories import read_histories, read_history
from sqa.tables.remarks import Remarks
from sqa.tables.runs.settling import Window
from sqa.tables.series import Selection

LAYOUTS = {
    "su2": ('"Time_Iter","Inner_Iter",   "rms[Rho]"   ,     "CD"     \n', "   0,   {0},   -{0}.5,   {1}\n"),
    "su2-tecplot": ('VARIABLES = \\\n"Inner_Iter",   "rms[Rho]"   ,   "CD"\n', "   {0},   -{0}.5,   {1}\n"),
    "fluent": ('"cd-rfile"\n"Time Step" "CD etc.."\n("Time Step" "CD" "flow-time")\n', "{0} {1} {0}e-2\n"),
    "openfoam": ("Run 3\n\n# Force coefficients\n# lRef : 1\n#\n# Time   \tCD\n", "{0}\t{1}\n"),
}


@pytest.fixture
def study(tmp_path):
    def study(*runs, layout="openfoam", window=None, tail=""):
        header, row = LAYOUTS[layout]
        paths = [tmp_path / f"run{grid}.out" for grid in range(len(runs))]
        for path, values in zip(paths, runs, strict=True):
            path.write_text(header + "".join(row.format(*pair) for pair in enumerate(values, 1)) + tail)
        return read_histories(paths, np.arange(len(runs), 0, -1.0), None, Selection(), window)

    return study


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_final_value_of_each_layout(study, layout):
    found = study([9, 2.5, 2.5], [9, 1.5, 1.5], layout=layout)
    assert {name: values.tolist() for name, values in found.quantities.items()} == {"CD": [1.5, 2.5]}
    assert not found.warnings


def test_a_window_averages_away_a_cycle_but_not_a_drift(study):
    cycle = np.sin(np.arange(200) * np.pi / 5)
    assert len(study(2 + cycle, 1 + cycle).warnings) == 2
    found = study(2 + cycle, 1 + cycle, window=Window(0.2, is_share=True))
    assert found.quantities["CD"] == approx([1, 2]) and not found.warnings
    (warning,) = study(2 + cycle, np.linspace(0, 1, 200), window=Window(100)).warnings
    assert "run1.out still drifts by 0.25" in warning


def test_a_mean_allows_for_uneven_time_steps(tmp_path):
    (tmp_path / "run").write_text("# Time Cd\n1 9\n2 1\n5 5\n")
    found = read_histories([tmp_path / "run"] * 2, np.array([1, 2]), None, Selection(), Window(2))
    assert found.quantities["Cd"] == approx(4)


def test_unfinished_and_failed_runs(study):
    assert "cut short" in study([2, 2], [1, 1], tail="3").warnings[0]
    with pytest.raises(InputError, match=r"run0\.out, column 'CD'"):
        study([2, "nan"], [1, 1])
    with pytest.raises(InputError, match="Shorten"):
        study([2, 2], [1, 1], window=Window(3))


def test_a_restart_replaces_what_it_overlaps(tmp_path):
    for start, rows in (
        ("0", "1 (1 0 0)\n9 (2 0 0)\n11 (3 0 0)\n"),
        ("10", "11 (7 0 0)\n12 (8 0 0)\n12 (9 0 0)\n"),
    ):
        (tmp_path / start).mkdir()
        (tmp_path / start / "force.dat").write_text("# Time (total_x total_y total_z)\n" + rows)
    assert read_history(tmp_path, None, Remarks())["total_x"].values.tolist() == [1, 2, 7, 9]


@pytest.mark.parametrize(
    ("file", "name", "last"),
    [
        ("openfoam/force.dat", "total_y", -824.7788),
        ("openfoam/moment.dat", "viscous_z", -2.056032e-04),
        ("openfoam/postProcessing/forces/100/coefficient.dat", "Cl", 0.2109491),
        ("openfoam/postProcessing/forces/0/forces.dat", "moments_pressure_z", -34.28205),
        ("openfoam/postProcessing/forces", "forces_viscous_x", 1.231208),
        ("openfoam/postProcessing/probes/0/U", "probe_1_y", -0.21121),
        ("openfoam/postProcessing/forces", "forces_total_x", 19.70584 + 1.231208),
        ("fluent/torque-rfile.out", "torque", 0.05971462172572913),
    ],
)
def test_files_that_solvers_wrote(reference_data, file, name, last):
    assert read_history(reference_data / file, None, Remarks())[name].values[-1] == last
