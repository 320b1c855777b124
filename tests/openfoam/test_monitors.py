"""Outputs from function objects, against exact flows and OpenFOAM's own unaided runs."""

import pickle
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers_adapters.openfoam.cases import writing
from solvers_adapters.openfoam.cases.writing import NO_SLIP, ZERO_GRADIENT, fixed
from solvers_adapters.openfoam.monitors import choose_monitors
from solvers_adapters.openfoam.monitors.tables import named, parse_table
from solvers_adapters.openfoam.monitors.units import units_of
from sqa.errors import InputError
from sqa.mesh import structured
from tests.openfoam.running import append, write_flow
from tests.openfoam.watching import FROZEN, last_reading, merge, readings, run, setting_of

LENGTH, HEIGHT, SPAN, VISCOSITY = 2.0, 0.5, 0.1, 0.05
SIDES = {"i-min": "inlet", "i-max": "outlet", "j-min": "floor", "j-max": "roof"}
WALLS = {"floor": "wall", "roof": "wall"}
COEFFICIENTS = "type forceCoeffs; libs (forces); rho rhoInf; rhoInf 1.2; magUInf 2; lRef 3; Aref 0.2;"
AXES = "CofR (0.5 0 0); dragDir (1 0 0); liftDir (0 1 0);"
FIELD = "libs (fieldFunctionObjects);"


def rectangle(nx, ny):
    nodes = np.meshgrid(np.linspace(0, LENGTH, nx + 1), np.linspace(0, HEIGHT, ny + 1), indexing="ij")
    return structured(np.stack(nodes, axis=-1), SIDES)


def poiseuille(points):
    share = points[:, 1] / HEIGHT
    return np.column_stack([6 * share * (1 - share), 0 * share])


def channel(folder, functions="", cells=(8, 6), kinds=WALLS):
    """Developed flow at a mean speed of one."""
    mesh = rectangle(*cells)
    writing.write_mesh(folder, mesh, kinds, SPAN)
    writing.write_settings(folder, "simpleFoam", VISCOSITY)
    inflow = fixed(writing.on_patch(mesh, "inlet", poiseuille))
    velocity = {"inlet": inflow, "outlet": ZERO_GRADIENT, "floor": NO_SLIP, "roof": NO_SLIP}
    writing.write_field(folder, mesh, "U", [1.0, 0.0, 0.0], velocity)
    writing.write_field(
        folder, mesh, "p", 0.0, dict.fromkeys(velocity, ZERO_GRADIENT) | {"outlet": fixed(0.0)}
    )
    append(folder / "system/controlDict", f"functions\n{{\n{functions}\n}}")
    return folder


def unstoppable(folder):
    text = (folder / "system/fvSolution").read_text()
    (folder / "system/fvSolution").write_text(re.sub(r"residualControl\s*\{.*?\}", "", text))
    return folder


def headlines(reading):
    return set(reading.outputs) - reading.secondary


def test_a_duct_that_asks_for_nothing_gets_its_losses(openfoam, tmp_path):
    probes = {"centre": [1.0, HEIGHT / 2, 99.0], "beyond": [1.0, -0.001, 0.0]}
    differences = {"fall": ("p_centre", "pressure_drop")}
    folder = unstoppable(channel(tmp_path, cells=(12, 24)))
    reading = last_reading(folder, 150, probes=probes, differences=differences)
    drop, stress = 12 * VISCOSITY * LENGTH / HEIGHT**2, 6 * VISCOSITY / HEIGHT
    exact = {
        "pressure_drop": drop,
        "total_pressure_loss": drop,
        "flow_rate_outlet": HEIGHT * SPAN,
        "flow_rate_inlet": -HEIGHT * SPAN,
        "Ux_centre": 1.5,
        "p_centre": drop / 2,
        "p_beyond": drop / 2,
        "fall": -drop / 2,
        "drag": 2 * stress * LENGTH / 0.5,
        "mean_kinetic_energy": 0.6,
    }
    assert {name: reading.outputs[name] for name in exact} == pytest.approx(exact, rel=0.02)
    assert reading.outputs["Ux_beyond"] == pytest.approx(-0.001 * 6 / HEIGHT, rel=0.1)
    assert reading.walls["wall_shear"]["roof"][6] == pytest.approx([stress, 0, 0], abs=0.01 * stress)
    assert reading.walls["wall_pressure"]["floor"][5:7].mean() == pytest.approx(drop / 2, rel=0.01)
    assert {"pressure_drop", "flow_rate_inlet", "p_centre", "fall"} <= headlines(reading)
    assert {"drag", "lift", "mean_kinetic_energy", "Uy_centre"} <= reading.secondary
    assert [reading.labels[name].units for name in ("fall", "flow_rate_inlet")] == ["m2/s2", "m3/s"]
    assert not reading.findings


THEIRS = f"""
    #includeFunc patchAverage(name=inlet,p,U)
    #includeFunc mag(U)
    late {{ type volFieldValue; {FIELD} operation volIntegrate; fields (mag(U) absent p); writeFields no;
            timeStart 5000; writeControl timeStep; writeInterval 7; writePrecision 3; }}
    on {{ type fieldMinMax; {FIELD} fields (p); timeStart 5000; }}
    stress {{ type wallShearStress; {FIELD} patches (floor); }}
    push {{ type forces; libs (forces); patches (floor "wing.*"); rho rhoInf; rhoInf 2; CofR (0 0 0); }}
    taps {{ type probes; libs (sampling); fields (p U); probeLocations ((1.1 0.2 0.05) (9 9 9)); }}
    typo {{ type nonsense; }}
    off {{ type fieldMinMax; {FIELD} fields (U); enabled no; }}
    shell {{ type systemCall; libs (utilityFunctionObjects); executeCalls ("touch ran"); }}
    graph {{ type sets; libs (sampling); setFormat raw; interpolationScheme cell; fields (U);
             sets (across {{ type uniform; axis y; start (1 0 0.05); end (1 0.5 0.05); nPoints 3; }}); }}
"""


def test_the_cases_own_numbers_become_outputs_under_a_frozen_clock(openfoam, tmp_path):
    monitors = pickle.loads(pickle.dumps(choose_monitors(setting_of(channel(tmp_path, THEIRS)))))
    first, last = readings(tmp_path, monitors, clock=FROZEN)
    assert headlines(last) == {
        *("patchAverage_inlet_p", "patchAverage_inlet_Ux", "late_mag_U", "late_p"),
        *("push_force_x", "push_force_y", "push_moment_z", "taps_p_0", "taps_Ux_0"),
    }
    assert {
        "patchAverage_inlet_Uy",
        "taps_Uy_0",
        "on_p_max",
        "stress_floor_min_x",
        "push_force_viscous_x",
        "p_probe0",
    } <= last.secondary
    assert list(first.outputs) == list(last.outputs) and first.outputs["late_p"] != last.outputs["late_p"]
    for reading in (first, last):
        outputs, shear = reading.outputs, reading.walls["wall_shear"]["floor"]
        assert outputs["patchAverage_inlet_p"] == pytest.approx(outputs["pressure_drop"], rel=1e-13)
        assert outputs["push_force_x"] == pytest.approx(2 * shear[:, 0].mean() * LENGTH * SPAN, rel=1e-12)
        assert outputs["stress_floor_min_x"] == pytest.approx(-shear[:, 0].max(), rel=1e-12)
    units = {name: last.labels[name].units for name in ("late_p", "late_mag_U", "push_moment_z")}
    assert units == {"late_p": "m5/s2", "late_mag_U": "m4/s", "push_moment_z": "N m"}
    named_in_findings = ('"wing.*" matches no patch', "(9 9 9), is outside", "'absent'", "type nonsense")
    assert [sum(words in finding for finding in last.findings) for words in named_in_findings] == [1] * 4
    assert len(last.findings) == 4
    assert monitors.lines["across"][:, 1].tolist() == [0, 0.25, 0.5]
    assert not (tmp_path / "ran").exists() and not (tmp_path / "postProcessing/graph").exists()


@pytest.mark.parametrize(
    "entries",
    [
        f"patches (floor); {AXES} pRef 0.75;",
        pytest.param(
            "patches (wall); coordinateSystem "
            "{ origin (0.5 0.1 0); rotation { type axes; e1 (0.8 0.6 0); e3 (-0.6 0.8 0); } }",
            marks=pytest.mark.slow,
        ),
        'patches ("fl.*"); CofR (0.5 0 0); dragDir (0.985 0.174 0); liftDir (0 1 0);',
        pytest.param(f'patches ("wing.*"); {AXES}', marks=pytest.mark.slow),
    ],
)
def test_the_coefficients_are_openfoams_own(openfoam, tmp_path, entries):
    reading = last_reading(channel(tmp_path, f"theirs {{ {COEFFICIENTS} {entries} }}"))
    outputs = reading.outputs
    for ours, theirs in (("drag", "Cd"), ("lift", "Cl"), ("moment", "CmPitch")):
        assert outputs[ours] == pytest.approx(outputs[f"theirs_{theirs}"], rel=1e-12, abs=1e-14)
        assert outputs[ours] == pytest.approx(outputs[f"{ours}_pressure"] + outputs[f"{ours}_viscous"])
    assert headlines(reading) == {"drag", "lift", "moment", "theirs_Cd", "theirs_Cl", "theirs_CmPitch"}
    assert not {"theirs_Cs", "theirs_CmRoll", "theirs_Cd_f"} & set(outputs)

    by, walls = reading.reference, reading.walls
    inward = {"floor": np.array([0, -1, 0]), "roof": np.array([0, 1, 0])}
    stresses = [(walls["wall_pressure"][p].mean() - by.pressure) * inward[p] for p in by.patches]
    force = sum([*stresses, *(walls["wall_shear"][p].mean(axis=0) for p in by.patches)], np.zeros(3))
    assert force @ by.lift * LENGTH * SPAN / (0.5 * by.speed**2 * by.area) == pytest.approx(outputs["lift"])


@pytest.mark.slow
def test_the_config_overrides_the_reference_values_on_patches_that_are_no_walls(openfoam, tmp_path):
    theirs = f"theirs {{ {COEFFICIENTS} patches (roof); {AXES} }}"
    walled = last_reading(channel(tmp_path / "walls", theirs))
    keys = {"force_patches": ["roof"], "reference_velocity": 1.0, "reference_area": 4.0}
    plain = last_reading(channel(tmp_path / "patches", theirs, kinds={}), **keys)
    assert plain.outputs["drag"] == pytest.approx(walled.outputs["drag"] * 2**2 * 0.2 / (4 * SPAN))
    assert plain.walls["wall_shear"]["roof"] == pytest.approx(walled.walls["wall_shear"]["roof"], abs=1e-12)


def test_bad_options_are_refused_before_any_solve(openfoam, tmp_path):
    setting = setting_of(channel(tmp_path, "#includeFunc patchAverage(name=inlet,p)"))

    def chosen(**keys):
        options = setting.options.model_copy(update=keys)
        return choose_monitors(replace(setting, options=options))

    for keys, message in [
        ({"force_patches": ["flor"]}, "no patch 'flor'. Did you mean 'floor'"),
        ({"probes": {"far": [3.0, 0.1, 0.0]}}, "solver.probes.far: .* outside the mesh"),
        ({"differences": {"d": ("drag", "lyft")}}, "no output 'lyft'. Did you mean 'lift'"),
        ({"differences": {"drag": ("drag", "lift")}}, "another quantity has that name"),
    ]:
        with pytest.raises(InputError, match=message):
            chosen(**keys)
    monitors = chosen(differences={"pressure_drop": ("patchAverage_inlet_q", "drag")})
    with pytest.raises(InputError, match="Did you mean 'patchAverage_inlet_p'"):
        readings(tmp_path, monitors)


@pytest.mark.slow
def test_a_run_time_control_stops_the_solve_only_when_asked_to(openfoam, tmp_path):
    functions = f"""
        theirs {{ {COEFFICIENTS} patches (floor); {AXES} }}
        stop {{ type runTimeControl; libs (utilityFunctionObjects); conditions {{ settled {{
            type average; functionObject theirs; fields (Cd); tolerance 1e-2; window 5; windowType exact;
        }} }} }}"""
    counts = {}
    for stoppers in (False, True):
        folder = unstoppable(channel(tmp_path / str(stoppers), functions))
        found = readings(folder, choose_monitors(setting_of(folder)), 50, 3, stoppers=stoppers)
        assert found[-1].outputs["drag"] == pytest.approx(found[-1].outputs["theirs_Cd"], rel=1e-12)
        counts[stoppers] = len(found)
    assert counts == {False: 3, True: 1}


@pytest.mark.slow
def test_a_scalar_that_the_case_carries_is_solved_at_every_iteration(openfoam, tmp_path):
    functions = f"""
        T {{ type scalarTransport; libs (solverFunctionObjects); field T; D 0.1; }}
        mixed {{ type volFieldValue; {FIELD} operation volAverage; fields (T); writeFields no; }}"""
    patches = {"inlet": fixed(1.0), "outlet": ZERO_GRADIENT, "floor": fixed(0.0), "roof": ZERO_GRADIENT}
    for name in ("alone", "watched"):
        writing.write_field(channel(tmp_path / name, functions), rectangle(8, 6), "T", 0.0, patches)
        merge(tmp_path / name, "system/fvSolution", relaxationFactors={"equations": {"T": 0.5}})
    merge(tmp_path / "alone", "system/controlDict", endTime=4)
    run("simpleFoam", tmp_path / "alone")
    table = (tmp_path / "alone/postProcessing/mixed/0/volFieldValue.dat").read_text()
    assert last_reading(tmp_path / "watched", 4).outputs["mixed_T"] == pytest.approx(float(table.split()[-1]))


@pytest.mark.slow
def test_a_difference_of_two_patches_is_named_after_its_field(openfoam, tmp_path):
    folder = channel(tmp_path)
    mean = "type surfaceFieldValue; regionType patch; operation areaAverage; fields (p); writeFields no;"
    terms = f"region1 {{ {mean} name inlet; }} region2 {{ {mean} name outlet; }}"
    is_old = setting_of(folder).release < 2012
    kind = f"fieldValueDelta; {terms}" if is_old else f"multiFieldValue; functions {{ {terms} }}"
    append(
        folder / "system/controlDict", f"functions {{ loss {{ {FIELD} operation subtract; type {kind} }} }}"
    )
    reading = last_reading(folder)
    assert headlines(reading) == {"loss_p"} and reading.labels["loss_p"].units == "m2/s2"
    assert reading.outputs["loss_p"] == pytest.approx(reading.outputs["pressure_drop"], rel=1e-12)
    assert reading.outputs["loss_region1_p"] == pytest.approx(reading.outputs["loss_p"], rel=1e-12)


@pytest.mark.slow
@pytest.mark.mpi
def test_two_ranks_read_as_one(openfoam, tmp_path):
    if (
        not shutil.which("mpirun")
        or (setting := setting_of(channel(tmp_path / "one", THEIRS))).release != 1912
    ):
        pytest.skip("needs Debian's OpenFOAM, with MPI")
    exact = {"solvers": {name: {"relTol": 0, "tolerance": 1e-13} for name in ("p", '"(U|nuTilda)"')}}
    merge(tmp_path / "one", "system/fvSolution", **exact)
    plan = {"numberOfSubdomains": 2, "method": "simple", "simpleCoeffs": {"n": [2, 1, 1], "delta": 0.001}}
    writing._write(tmp_path / "one/system/decomposeParDict", plan)
    shutil.copytree(unstoppable(tmp_path / "one"), tmp_path / "two")
    monitors = choose_monitors(setting)
    one, two = (readings(tmp_path / n, monitors, 200, 1, ranks=r)[0] for n, r in (("one", 1), ("two", 2)))
    assert two.outputs == pytest.approx(one.outputs, abs=1e-4) and two.findings == one.findings
    assert two.walls["wall_shear"]["roof"] == pytest.approx(one.walls["wall_shear"]["roof"], abs=1e-4)


@pytest.mark.parametrize("application", ["laplacianFoam", "scalarTransportFoam"])
def test_a_scalars_fluxes_are_exact_for_a_linear_profile(openfoam, tmp_path, application):
    mesh = rectangle(4, 5)
    writing.write_mesh(tmp_path, mesh, WALLS, SPAN)
    writing.write_settings(tmp_path, application, 0.01)
    slope = {"type": "fixedGradient", "gradient": 20.0}
    patches = {"inlet": ZERO_GRADIENT, "outlet": ZERO_GRADIENT, "floor": fixed(300.0), "roof": slope}
    if application == "scalarTransportFoam":
        patches["inlet"] = fixed(writing.on_patch(mesh, "inlet", lambda x: 300 + 20 * x[:, 1]))
    writing.write_field(tmp_path, mesh, "T", 300 + 20 * mesh.centroids[:, 1], patches)
    writing.write_field(tmp_path, mesh, "U", [1.0, 0.0, 0.0], dict.fromkeys(patches, ZERO_GRADIENT))
    reading = last_reading(unstoppable(tmp_path), 1)
    carried = 305 * HEIGHT * SPAN * (application == "scalarTransportFoam")
    through = {"flux_floor": 0.2 * LENGTH * SPAN, "flux_roof": -0.2 * LENGTH * SPAN}
    exact = {"mean_T": 305, "flux_inlet": -carried, "flux_outlet": carried, **through}
    assert reading.outputs == pytest.approx(exact, abs=1e-9)
    assert reading.walls["wall_flux"]["floor"] == pytest.approx([0.2] * 4)


@pytest.mark.slow
def test_a_boussinesq_layer_at_rest_conducts_its_heat(openfoam, tmp_path):
    mesh, names = rectangle(4, 5), SIDES.values()
    write_flow(tmp_path, mesh, dict.fromkeys(names, "wall"), dict.fromkeys(names, NO_SLIP), VISCOSITY)
    held = dict.fromkeys(names, ZERO_GRADIENT) | {"floor": fixed(300.0), "roof": fixed(310.0)}
    writing.write_field(tmp_path, mesh, "T", 300 + 20 * mesh.centroids[:, 1], held)
    writing.write_field(tmp_path, mesh, "nut", 0.0, dict.fromkeys(names, ZERO_GRADIENT))
    for old, new in (("p", "p_rgh"), ("nut", "alphat")):
        (tmp_path / "0" / old).rename(tmp_path / "0" / new)
    writing._write(tmp_path / "constant/g", {"dimensions": [0, 1, -2, 0, 0, 0, 0], "value": [0.0, 0.0, 0.0]})
    append(tmp_path / "constant/transportProperties", "beta 0.003; TRef 300; air 0.7; Pr $air; Prt 0.85;")
    append(tmp_path / "system/fvSolution", "solvers { p_rgh { solver PCG; preconditioner DIC; } }")
    merge(tmp_path, "system/controlDict", application="buoyantBoussinesqSimpleFoam")
    reading = last_reading(unstoppable(tmp_path), 1)
    flux = VISCOSITY / 0.7 * 20
    assert headlines(reading) == {"heat_flow_floor", "heat_flow_roof", "mean_T", "mean_kinetic_energy"}
    assert reading.outputs["heat_flow_roof"] == pytest.approx(flux * LENGTH)
    assert reading.walls["wall_heat_flux"]["floor"] == pytest.approx([-flux] * 4)


def annulus(inner, outer, around=48, across=16):
    radius, angle = np.meshgrid(np.linspace(inner, outer, across + 1), np.linspace(0, 2 * np.pi, around + 1))
    nodes = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1).swapaxes(0, 1)
    return structured(nodes, {"i-min": "rotor", "i-max": "stator"})


@pytest.mark.slow
@pytest.mark.parametrize("in_zone", [False, True])
def test_the_torque_on_a_turning_cylinder(openfoam, tmp_path, in_zone):
    mesh, turning = annulus(1.0, 2.0), {"origin": [0, 0, 0], "axis": [0, 0, 1], "omega": 1.0}
    wall = NO_SLIP if in_zone else {"type": "rotatingWallVelocity", **turning}
    write_flow(tmp_path, mesh, {"rotor": "wall", "stator": "wall"}, {"rotor": wall, "stator": NO_SLIP}, 1.0)
    if in_zone:
        zone = [("all", {"type": "cellZone", "cellLabels": ("List<label>", list(range(mesh.n_cells)))})]
        writing._write(tmp_path / "constant/polyMesh/cellZones", {None: zone}, "regIOobject")
        frame = {"cellZone": "all", "nonRotatingPatches": ["stator"], **turning}
        writing._write(tmp_path / "constant/MRFProperties", {"rotor": frame})
    reading = last_reading(unstoppable(tmp_path), 300)
    assert reading.outputs["torque_rotor"] == pytest.approx(-4 * np.pi * 4 / 3, rel=0.02)
    assert headlines(reading) == {"torque_rotor", "mean_kinetic_energy"}


@pytest.mark.slow
def test_y_plus_is_that_of_the_walls_own_stress(tutorial, tmp_path):
    folder = tutorial("incompressible/simpleFoam/pitzDaily").rename(tmp_path / "case")
    run("blockMesh", folder)
    setting = setting_of(folder)
    reading, mesh = readings(folder, choose_monitors(setting), 10, 1)[0], setting.grid.mesh
    faces = mesh.boundaries["lowerWall"]
    arms = mesh.face_centres[faces] - mesh.centroids[mesh.owner[faces]]
    height = np.sum(arms * mesh.face_normals[faces], axis=1) / mesh.areas[faces]
    friction = np.linalg.norm(reading.walls["wall_shear"]["lowerWall"], axis=1) ** 0.5
    assert np.median(abs(reading.y_plus["lowerWall"] / (height * friction / 1e-5) - 1)) < 0.01
    assert {"pressure_drop", "total_pressure_loss"} <= headlines(reading)


@pytest.mark.slow
def test_heat_flows_are_the_integrals_of_the_flux_by_face(tutorial, tmp_path):
    folder = tutorial("heatTransfer/buoyantSimpleFoam/buoyantCavity").rename(tmp_path / "case")
    blocks = folder / "system/blockMeshDict"
    blocks.write_text(blocks.read_text().replace("(35 150 15)", "(6 10 3)"))
    run("blockMesh", folder)
    setting = setting_of(folder)
    reading, mesh = readings(folder, choose_monitors(setting), 3, 1)[0], setting.grid.mesh
    flow = reading.walls["wall_heat_flux"]["hot"] @ mesh.areas[mesh.boundaries["hot"]]
    assert (
        reading.outputs["heat_flow_hot"] == pytest.approx(flow)
        and flow > 0 > reading.outputs["heat_flow_cold"]
    )
    assert reading.labels["wall_pressure"].units == "Pa" and not reading.findings


@pytest.mark.parametrize(
    "text",
    [
        "# Time\t(total_x total_y total_z)\t(viscous_x viscous_y viscous_z)\n3\t(1 2 3)\t(4 5 6)\n",
        "# Time\t(total_x total_y total_z)\tvolume\tviscous_z\n3\t(1 2 3)\t0.5\t6\n",
        "#\n# Time\ttotal_x total_y total_z\tviscous_x viscous_y viscous_z\n3 1 2 3 4 5 6\n",
    ],
)
def test_forces_of_either_release_have_the_same_columns(text):
    table = parse_table(text)
    row = named(table.columns, table.values_at(["3"], 0)[""])
    assert (row["total_y"], row["viscous_z"]) == (2, 6)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(
    st.lists(st.lists(st.floats(-1e20, 1e20), min_size=8, max_size=8), min_size=1, max_size=4),
    st.sampled_from([6, 17]),
)
def test_rows_are_found_whether_or_not_their_times_are_rounded(numbers, digits):
    times = [FROZEN["startTime"] + (n + 1) * FROZEN["deltaT"] for n in range(len(numbers))]
    lines = ["# Time\tfield\tmin\tlocation(min)"]
    for time, row in zip(times, numbers, strict=True):
        for key, (first, *rest) in (("mag(U)", row[:4]), ("p", row[4:])):
            lines.append(f"{time:.{digits}g}\t{key}\t{first!r}\t({' '.join(map(repr, rest))})")
    table = parse_table("\n".join(lines))
    for index, row in enumerate(numbers):
        found = table.values_at([f"{time:.17g}" for time in times], index)
        assert np.hstack([*found["mag(U)"], *found["p"]]).tolist() == row


def test_units_read_as_an_engineer_writes_them():
    powers = {"Pa": [1, -1, -2], "m2/s2": [0, 2, -2], "1/s": [0, 0, -1], "1": [0, 0, 0], "kg/s": [1, 0, -1]}
    assert [units_of(np.pad(np.array(p, float), (0, 4))) for p in powers.values()] == list(powers)
