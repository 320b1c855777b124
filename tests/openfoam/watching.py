"""Run a case for a few iterations with its monitors, as a working copy does."""

import re
import shutil

from solvers_adapters.openfoam import adapter
from solvers_adapters.openfoam.case import open_case
from solvers_adapters.openfoam.files import appended
from solvers_adapters.openfoam.installation import fatal_error, launch
from solvers_adapters.openfoam.monitors import WRITE_PRECISION, choose_monitors
from solvers_adapters.openfoam.options import Options

FROZEN = {"startTime": 999.9990234375, "deltaT": 2.0**-30}


def run(program, folder, *arguments, launcher=()):
    finished = launch(program, folder, arguments, launcher)
    assert finished.ok, fatal_error(finished.log) or finished.log[-2000:]


def merge(folder, name, **entries):
    (folder / name).write_bytes(appended((folder / name).read_bytes(), entries))


def setting_of(folder, **options):
    return adapter._setting(open_case(folder), Options(case=str(folder), **options))


def readings(folder, monitors, interval=2, count=2, clock=None, stoppers=False, ranks=1):
    clock = clock or {"startTime": 0, "deltaT": 1}
    if clock["startTime"]:
        shutil.move(folder / "0", folder / repr(clock["startTime"]))
    timing = {"startFrom": "startTime", "stopAt": "endTime", "timePrecision": 17, "purgeWrite": 0, **clock}
    timing |= {"endTime": clock["startTime"] + clock["deltaT"] * interval * count}
    timing |= {"writeControl": "timeStep", "writeInterval": interval, "runTimeModifiable": False}
    timing |= {"writePrecision": WRITE_PRECISION, "writeFormat": "binary", "writeCompression": False}
    merge(folder, "system/controlDict", **timing, functions=monitors.functions(stoppers=stoppers))
    if ranks == 1:
        run(monitors.application, folder)
    else:
        launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-np", str(ranks)]
        run("decomposePar", folder)
        run(monitors.application, folder, "-parallel", launcher=launcher)
        run("reconstructPar", folder, "-newTimes")
    times = sorted((path.name for path in folder.iterdir() if re.fullmatch(r"[\d.]+", path.name)), key=float)
    return monitors.read(folder, times[1:])


def last_reading(folder, interval=2, **options):
    return readings(folder, choose_monitors(setting_of(folder, **options)), interval, 1)[-1]
