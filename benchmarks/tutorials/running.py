"""What `sqa` makes of one meshed tutorial, and the user's own solve to hold it against."""

import hashlib
import json
import re
import shutil
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from process_tree import run_tree

import sqa
from solvers_adapters.openfoam.monitors import Reading
from solvers_adapters.openfoam.monitors.written import Launch, Written
from sqa.adapter.loading import load_adapter
from sqa.estimators.choice import choose

Record = dict[str, Any]
FEWEST_DIGITS = 6
"""What OpenFOAM writes unless controlDict asks for more."""


def adapter_of(case: Path) -> Any:
    return load_adapter({"adapter": "openfoam", "case": str(case)}, case.parent)


def accept(case: Path) -> Record:
    """The `estimator` that a default run would take, or its `refusal`. Anything else raised is a `crash`."""
    start = time.process_time()
    try:
        record = {"estimator": choose(adapter_of(case), sqa.Config(solver={})).estimator.name}
    except sqa.SqaError as error:
        record = {"refusal": str(error)}
    except Exception as error:
        record = {"crash": f"{type(error).__name__}: {error}"}
    return record | {"cpu_seconds": time.process_time() - start}


def digests(case: Path) -> dict[str, str]:
    """Of everything in the folder: a file's content and time of change, a link's target, a folder's name."""

    def digest(path: Path) -> str:
        if path.is_symlink() or path.is_dir():
            return str(path.readlink()) if path.is_symlink() else ""
        return f"{hashlib.sha256(path.read_bytes()).hexdigest()} {path.stat().st_mtime_ns}"

    return {str(path.relative_to(case)): digest(path) for path in case.rglob("*")}


def solve_as_user(case: Path, copy: Path, solver: str, time_limit: float) -> Record:
    """The stock solver on a copy, which is kept for its function objects' files."""
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(case, copy)
    run = run_tree([solver], copy, copy / f"log.{solver}", timeout=time_limit)
    log = run.log.read_text(errors="replace")
    times = re.findall(r"^Time = (\S+)", log, re.MULTILINE)
    record = {"cpu_seconds": run.cpu_seconds, "iterations": len(times), "converged": "converged in" in log}
    return record | ({"failure": run.last_words()} if run.status else {"time": times[-1]})


def run_as_user(case: Path, output: Path, time_limit: float) -> Record:
    """`sqa run` with default settings, as a process of its own."""
    shutil.rmtree(output, ignore_errors=True)
    before = digests(case)
    command = [sys.executable, "-m", "sqa", "run", case, "-o", output]
    run = run_tree(command, output.parent, output.with_suffix(".log"), timeout=time_limit)
    touched = sorted({name for name, _ in before.items() ^ digests(case).items()})
    record: Record = {"cpu_seconds": run.cpu_seconds, "touched": touched}
    if not (output / "result.nc").exists():
        return record | {"failure": run.last_words()}
    with sqa.open_result(output) as result:
        return record | summarise(result)


def summarise(result: xr.DataTree) -> Record:
    bands, findings = result["uncertainty"].data_vars, json.loads(result.attrs["findings"])
    return {
        "estimator": result.attrs["estimator"],
        "trust": result.attrs["trust"],
        "verdicts": {name: str(verdict.item()) for name, verdict in result["verdict"].data_vars.items()},
        "doubts": sorted({finding["code"] for finding in findings if finding["severity"] == "doubt"}),
        "not_finite": [name for name, band in bands.items() if not np.isfinite(band.values).all()],
        "outputs": {
            name: [float(result[group][name]) for group in ("base", "iterative_error")]
            for name, band in bands.items()
            if not band.ndim
        },
    }


def own_outputs(case: Path, copy: Path, solver: str, last_time: str) -> dict[str, float]:
    """The last numbers that the case's function objects wrote in the user's solve, under `sqa`'s names."""
    reading = Reading()
    adapter_of(case).solver.monitors.theirs.read(Written(Launch(copy, [last_time], solver), 0), reading)
    return reading.outputs


def compare(outputs: Mapping[str, list[float]], own: Mapping[str, float]) -> dict[str, Record]:
    """For each of the user's numbers, whether the base is within the stated iterative error and rounding."""
    rows = {}
    for name, value in own.items():
        base, stated = outputs.get(name, (np.nan, np.nan))
        is_equal = abs(base - value) <= stated + 5 * 10**-FEWEST_DIGITS * abs(value)
        rows[name] = {"own": value, "base": base, "iterative error": stated, "equal": bool(is_equal)}
    return rows
