"""Conditions, the user's own sources and the outputs, against exact flows and OpenFOAM's own sums."""

import numpy as np
import pytest

from solvers_adapters.openfoam.cases import writing
from solvers_adapters.openfoam.cases.known import box_nodes
from sqa.mesh import cell_average, structured
from sqa.method.prepare import solve_base
from tests.openfoam.running import (
    HEADER,
    QUICK,
    adapter_of,
    append,
    campaign,
    cyclic_pair,
    scores,
    write_flow,
    written,
)

pytestmark = pytest.mark.usefixtures("openfoam")


@pytest.mark.slow
def test_half_a_periodic_channel_under_the_users_own_source(tmp_path):
    sides = {"i-min": "in", "i-max": "out", "j-min": "wall", "j-max": "middle"}
    mesh = structured(box_nodes(8, [0, 0], [1, 1], jittered=False), sides)
    kinds = {**cyclic_pair(), "wall": "wall", "middle": "symmetryPlane"}
    write_flow(tmp_path, mesh, kinds, {"wall": writing.NO_SLIP}, 0.5)
    push = "selectionMode all; volumeMode specific; injectionRateSuSp { U ((1 0 0) 0); }"
    append(tmp_path / "system/fvOptions", f"{HEADER} push {{ type vectorSemiImplicitSource; {push} }}")
    result = campaign(adapter_of(tmp_path), **QUICK)
    poiseuille = cell_average(mesh, lambda points: np.outer(points[:, 1] * (2 - points[:, 1]), [1, 0]))
    error = {group: abs(result[group]["U"].values - poiseuille)[:, 0] for group in ("base", "corrected")}
    assert error["corrected"].max() < 0.02 * error["base"].max()
    assert (error["base"] <= result["uncertainty"]["U"].values[:, 0]).all()
    assert (result.attrs["estimator"], result.attrs["trust"]) == ("reconstruction", "trusted")
    assert "fvOptions (push)" in result.attrs["warnings"]


@pytest.mark.slow
def test_a_sector_between_a_turning_cylinder_and_a_still_one(tmp_path):
    radius, angle = np.moveaxis(box_nodes(12, [1, 0], [2, np.pi / 3], jittered=False), -1, 0)
    nodes = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)
    mesh = structured(nodes, {"i-min": "inner", "i-max": "outer", "j-min": "in", "j-max": "out"})
    turn = {"transform": "rotational", "rotationAxis": [0, 0, 1], "rotationCentre": [0, 0, 0]}
    spin = {"type": "rotatingWallVelocity", "origin": [0, 0, 0], "axis": [0, 0, 1], "omega": 1.0}
    kinds = {**cyclic_pair(**turn), "inner": "wall", "outer": "wall"}
    write_flow(tmp_path, mesh, kinds, {"inner": spin, "outer": writing.NO_SLIP}, 0.1)

    def couette(points):
        return points[:, ::-1] * [-1, 1] * (4 / (points**2).sum(axis=1, keepdims=True) - 1) / 3

    result = campaign(adapter_of(tmp_path), model={"tolerance": 0.01})
    falls, held, _ = scores(result, "U", cell_average(mesh.curved(["inner", "outer"]), couette))
    assert falls > 4
    assert held > 0.975


def test_the_coefficients_are_those_of_the_users_own_function_object(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    case = written("schaefer-turek", tmp_path / "case", cells=5)
    loads = (
        'type forceCoeffs; libs ("libforces.so"); patches ("cyl.*"); rho rhoInf; rhoInf 1; magUInf 0.3; '
        "lRef 0.2; Aref 0.4; CofR (0.1 0 0); dragDir (0.8 0.6 0); liftDir (-0.6 0.8 0); pitchAxis (0 0 1);"
    )
    probes = 'type probes; libs ("libsampling.so"); fields (p); probeLocations ((1 0.2 0.5));'
    append(case / "system/controlDict", f"functions {{ loads {{ {loads} }} points {{ {probes} }} }}")
    ours = solve_base(adapter_of(case, keep_folders=True)).outputs
    histories = tmp_path.glob("sqa-*/postProcessing/loads/*/coefficient.dat")
    lines = max(histories, key=lambda path: float(path.parent.name)).read_text().splitlines()
    heading = [line for line in lines if line.startswith("#")][-1].split()[1:]
    theirs = dict(zip(heading, map(float, lines[-1].split()), strict=True))
    assert [ours["drag"], ours["lift"]] == pytest.approx([theirs["Cd"], theirs["Cl"]], rel=1e-3)
    assert ours["moment"] == pytest.approx(theirs["CmPitch"], rel=1e-3)
    assert ours["drag"] == pytest.approx(ours["drag_pressure"] + ours["drag_viscous"])
    assert "p_probe0" in ours


@pytest.mark.slow
@pytest.mark.mpi
def test_two_ranks_give_the_answer_of_one(tmp_path):
    case = written("kovasznay", tmp_path / "a case", cells=8)
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-np", "{processes}"]
    for setting in ("btl self,vader", "oob_tcp_if_include lo", "mpi_yield_when_idle 1"):
        launcher += ["--mca", *setting.split()]
    serial, parallel = adapter_of(case), adapter_of(case, processes=2, launcher=launcher, time_limit=600)
    base, source = solve_base(serial), 0.1 * np.cos(serial.mesh.centroids @ [[1, 2, 3], [3, 1, 2]])
    one, two = (adapter.solve(source, base).state - base.state for adapter in (serial, parallel))
    assert np.abs(one - two).max() < 0.02 * np.abs(one).max()
