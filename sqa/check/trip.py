"""Send an adapter to a fresh Python process, as a campaign sends it to a worker, and solve there."""

import os
import pickle
import sys
from pathlib import Path

import cloudpickle

from sqa.adapter import processes
from sqa.adapter.calls import solve
from sqa.adapter.interface import Adapter, Failure, Solution
from sqa.adapter.workspace import workspace
from sqa.arrays import Floats


def solve_elsewhere(adapter: Adapter, source: Floats, start: Solution | None) -> Solution | Failure:
    try:
        parcel = cloudpickle.dumps((adapter, source, start))
    except Exception as error:
        return Failure(f"it cannot be pickled ({error}){_culprits(adapter)}")
    with workspace("check") as space:
        (space.folder / "parcel").write_bytes(parcel)
        finished = processes.run(
            [sys.executable, "-P", "-m", __name__, space.folder],
            Path.cwd(),
            log=space.folder / "log",
            environment={"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        if not (finished.ok and (space.folder / "answer").exists()):
            return Failure(f"in a new process, {finished.reason}", finished.log)
        return pickle.loads((space.folder / "answer").read_bytes())


def _culprits(adapter: Adapter) -> str:
    names = []
    for name, value in vars(adapter).items():
        try:
            cloudpickle.dumps(value)
        except Exception:
            names.append(f"self.{name}")
    return f", because of {' and '.join(names)}" if names else ""


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    (folder / "answer").write_bytes(cloudpickle.dumps(solve(*pickle.loads((folder / "parcel").read_bytes()))))
