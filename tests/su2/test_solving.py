"""The adapter against SU2 itself, exact flows and finite differences."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest

import sqa
from solvers_adapters.su2 import convergence
from solvers_adapters.su2.restart import read_columns, read_restart
from sqa.adapter import Failure
from sqa.adapter.calls import solve, zero_source
from sqa.mesh.assemble import free_faces, from_cells
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble
from tests.su2.cases import (
    AIRFOIL,
    CHANNEL,
    PLATE,
    adapter_of,
    airfoil,
    bump,
    channel,
    plate,
    solved,
    write_case,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("su2")]


def su2_folder():
    return Path(shutil.which("SU2_CFD", path=os.environ.get("SU2_RUN") or None)).parent


def run_by_hand(path):
    subprocess.run([su2_folder() / "SU2_CFD", path.name], cwd=path.parent, check=True, capture_output=True)
    return {name: column[-1] for name, column in read_columns(path.parent / "history.csv").items()}


def private_mpirun():
    """Open MPI 5 will not listen on loopback while there is another interface, so it is given no other."""
    if not shutil.which("ip") or subprocess.run(["unshare", "--net", "true"]).returncode:
        pytest.skip("needs iproute2, and the right to make a private network")
    alone = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    flags = (
        "--allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,sm --mca osc ^ucx"
    )
    return [
        *alone,
        str(su2_folder() / "mpirun"),
        *flags.split(),
        "--mca",
        "mpi_yield_when_idle",
        "1",
        "-np",
        "2",
    ]


def result_of(adapter, **tables):
    config = sqa.Config(solver={"adapter": "su2"}, **{"sampling": {"realizations": 0}, **tables})
    return assemble(investigate(adapter, config, InProcess(adapter)))


def test_the_base_is_su2s_own_in_the_order_of_the_mesh_and_restarts_from_it(tmp_path):
    path = write_case(tmp_path, AIRFOIL, airfoil(24, 10, True), HISTORY_OUTPUT="AERO_COEFF")
    cold = solved(adapter_of(path))
    theirs = run_by_hand(path)
    warm = solved(adapter_of(path))
    assert "started from restart.dat" in str(warm.notes[-1]) and not cold.notes
    for ours in (cold, warm):
        assert ours.outputs == pytest.approx({name: theirs[name] for name in ours.outputs}, rel=1e-3)
        assert np.allclose(
            ours.fields["density"], read_restart(tmp_path / "restart.dat")["Density"], rtol=1e-5
        )


@pytest.mark.parametrize("model", ["SA", "SST"])
def test_the_residual_gives_back_the_source_in_every_equation(tmp_path, model):
    adapter = adapter_of(write_case(tmp_path, PLATE, plate(), KIND_TURB_MODEL=model))
    base = solved(adapter)
    source = 1e-2 * bump(adapter, base.state, (0.5, 0.01), (0.3, 0.01))
    forced = solved(adapter, source, base)
    found = adapter.residual(forced.state, base) - adapter.residual(base.state, base)
    volumes = adapter.mesh.volumes[:, None]
    assert (np.abs((found - source) * volumes).sum(axis=0) < 0.2 * (source * volumes).sum(axis=0)).all()


@pytest.mark.parametrize("model", [None, "SA", "SST"])
def test_the_adjoint_meets_finite_differences(tmp_path, monkeypatch, model):
    # Only a small source has a linear effect, and that must be converged further than any run needs.
    monkeypatch.setattr(convergence, "FLOOR", 1e-9)
    monkeypatch.setattr(convergence, "SHARE_OF_CHANGE", 1e-3)
    if model:
        path, wanted = write_case(tmp_path, PLATE, plate(), KIND_TURB_MODEL=model), ["CD"]
        centre, size, strength = (0.5, 0.01), (0.3, 0.02), 1e-4
    else:
        path, wanted = write_case(tmp_path, AIRFOIL, airfoil(24, 10)), ["CD", "CL", "CFx"]
        centre, size, strength = (0.4, 0.2), 0.2, 1.0
    adapter = adapter_of(path, outputs=wanted)
    base = solved(adapter)
    source = strength * bump(adapter, base.state, centre, size)
    ends = [solved(adapter, sign * source, base).outputs for sign in (1, -1)]
    for name, derivative in adapter.adjoint(base).items():
        predicted, found = (derivative * source).sum(), (ends[0][name] - ends[1][name]) / 2
        print(f"{name}: the adjoint is off by {predicted / found - 1:.2%}")
        assert predicted == pytest.approx(found, rel=0.01)


def test_the_band_holds_the_pressure_drop_of_poiseuille_flow_from_an_inlet_profile(tmp_path):
    rows = "".join(f"0 {y} 300 {6 * y * (1 - y)} 1 0\n" for y in np.linspace(0, 1, 7))
    path = write_case(tmp_path, CHANNEL, channel(), SPECIFIED_INLET_PROFILE="YES", INLET_FILENAME="in.dat")
    (tmp_path / "in.dat").write_text(f"NMARK= 1\nMARKER_TAG= inlet\nNROW=7\nNCOL=6\n{rows}")
    result = result_of(adapter_of(path))
    # The profile is the user's data, and is linear between its rows, so its flow rate is 35/36.
    error = abs(abs(float(result["base"]["Pressure_Drop"])) - 12 * 0.1 * 2 * 35 / 36)
    assert error < float(result["uncertainty"]["Pressure_Drop"]) < 0.5


def test_at_fixed_lift_the_angle_has_a_band_and_gives_that_lift(tmp_path):
    mesh = airfoil(24, 10)
    path = write_case(tmp_path, AIRFOIL, mesh, FIXED_CL_MODE="YES", TARGET_CL=0.3, ITER=100)
    result = result_of(adapter_of(path))
    angle, band = (float(result[key]["AoA"]) for key in ("base", "uncertainty"))
    theirs = run_by_hand(
        write_case(tmp_path / "again", AIRFOIL, mesh, AOA=angle, HISTORY_OUTPUT="AERO_COEFF")
    )
    assert theirs["CL"] == pytest.approx(0.3, abs=1e-4) and 0.01 < band < 2


def test_the_compressibility_term_lowers_the_friction(tmp_path):
    adapter = adapter_of(write_case(tmp_path, PLATE, plate()))
    base = solved(adapter)
    sink, turning = (adapter.model_term(base, name) for name in ("compressibility", "rotation-curvature"))
    assert np.isfinite(turning).all() and turning[:, -1].any() and not turning[:, :-1].any()
    assert sink[:, -1].min() < 0 == sink.max()
    result = result_of(adapter, model={"sources": ["truncation", "compressibility"]})
    assert result["sources/correction"]["CD"].sel(source="compressibility") < 0


def test_a_3d_mesh_of_every_kind_of_element_keeps_a_uniform_flow_on_two_ranks(tmp_path):
    points = [[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    points += [[0.5, 0.5, 2], [2, 0.5, 0], [2, 0.5, 1], [1.4, 0.5, 1.8]]
    cells = [
        ("hexahedron", [range(8)]),
        ("pyramid", [[4, 5, 6, 7, 8]]),
        ("wedge", [[1, 9, 2, 5, 10, 6]]),
        ("tetra", [[5, 10, 6, 11], [5, 6, 8, 11]]),
    ]
    mesh = from_cells(points, cells, {"farfield": [free_faces(np.array(points, float), cells)]})
    path = write_case(
        tmp_path, AIRFOIL, mesh, MARKER_EULER=None, MARKER_MONITORING=None, ITER=10, CFL_NUMBER=10
    )
    alone = adapter_of(path)
    base = solved(alone)
    shared = adapter_of(path, processes=2, launcher=private_mpirun())
    finer = shared.solve_finer(base, base)
    assert not isinstance(finer, Failure), finer
    assert finer.restart["fine_cells"] > 40 and np.allclose(finer.fields["mach"], 0.5, atol=1e-8)

    source = 10 * np.random.default_rng(0).random(base.state.shape) * base.state
    one, two = (solved(adapter, source, base).state - base.state for adapter in (alone, shared))
    assert np.linalg.norm(one - two) < 0.1 * np.linalg.norm(one)


def test_a_build_without_the_wrapper_gets_the_band_and_is_told(tmp_path, monkeypatch):
    program = tmp_path / "bin/SU2_CFD"
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\nexec "{su2_folder()}/SU2_CFD" "$@"\n')
    program.chmod(0o755)
    monkeypatch.setenv("SU2_RUN", str(program.parent))
    result = result_of(adapter_of(write_case(tmp_path, AIRFOIL, airfoil(32, 12))), sampling={})
    assert abs(result["base"]["CD"]) < result["uncertainty"]["CD"]
    assert "no Python wrapper" in result.attrs["warnings"]


def test_divergence_a_crash_and_a_hang_are_failures_with_their_logs(tmp_path):
    path = write_case(tmp_path, AIRFOIL, airfoil(16, 6))
    base = solved(adapter := adapter_of(path))
    diverged = solve(adapter, np.full(base.state.shape, 1e40), base)
    assert diverged.diverged and "diverged" in diverged.reason

    wrong = adapter_of(write_case(tmp_path / "wrong", AIRFOIL, airfoil(16, 6), MACH_NUMBR=0.5))
    crashed = solve(wrong, zero_source(wrong), None)
    assert not crashed.diverged and "MACH_NUMBR" in crashed.reason

    endless = write_case(tmp_path / "endless", AIRFOIL, airfoil(), ITER=50_000, CONV_RESIDUAL_MINVAL=-99)
    slow = adapter_of(endless, time_limit=1, iterations=50_000)
    hung = solve(slow, zero_source(slow), None)
    assert "time limit" in hung.reason
    assert not [child for child in psutil.Process().children(recursive=True) if "SU2" in child.name()]
    for failure in (diverged, crashed, hung):
        shutil.rmtree(failure.log.rpartition("The files are in ")[2])
