"""A solver that misbehaves for real, as a file beside it says. That file is no part of the campaign."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np

import sqa
from benchmarks.toy_solver import Toy
from sqa.adapter.workspace import workspace
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble

# One solve for the correction, so that each later one is a realization.
MODEL = {"correction": "frozen", "amplitude": "signed"}


class Faulty(Toy):
    def __init__(self, notes, cells=16, pause=0.0):
        super().__init__(cells, pause, ledger=f"{notes}/ledger")
        self.notes = notes

    def solve(self, source, start):
        solution = super().solve(source, start)
        script = Path(self.notes, "fault.json")
        fault = json.loads(script.read_text()) if script.exists() else {}
        if start is None or not start.source.any():
            who = "base" if start is None else "correction"
        else:
            who = direction(source - start.source)
        if who not in fault.get("victims", ()):
            return solution
        with Path(self.notes, f"attempts {who}").open("ab") as attempts:
            attempts.write(b".")
            if attempts.tell() > fault["times"]:
                return solution
        print("last words", flush=True)
        return getattr(self, f"_{fault['kind']}")(solution)

    def _diverge(self, solution):
        return sqa.Failure("the residual grew", "last words")

    def _nan(self, solution):
        return sqa.Solution(solution.state * np.nan, solution.fields, solution.outputs, solution.walls)

    def _raise(self, solution):
        raise RuntimeError("last words")

    def _crash(self, solution):
        os.kill(os.getpid(), signal.SIGSEGV)

    def _hang(self, solution):
        """With a child that has detached itself, as a daemon does."""
        child = subprocess.Popen(["sleep", "600"], start_new_session=True)
        with workspace() as space:
            (space.folder / "log").write_text("iteration 7")
            with Path(self.notes, "hung").open("a") as file:
                file.write(f"{os.getpid()} {child.pid}\n")
            time.sleep(600)

    def _fill_disk(self, solution):
        Path("/dev/full").write_text("a restart file")


def direction(extra):
    """Names a realization, whatever its forcing."""
    return f"{extra[0, 0] / np.abs(extra).sum():.7f}"


class Bench:
    """A faulty solver's config, its run folder and its notes."""

    def __init__(self, home):
        self.home, self.folder = home, home / "run"
        solver = {"adapter": f"{__file__}:Faulty", "notes": str(home)}
        tables = {"solver": solver, "model": MODEL, "sampling": {"realizations": 12}}
        self.config = sqa.Config.from_tables(tables, home)

    def write_config(self, **tables):
        (self.home / "toy.toml").write_text(self.config.updated(**tables).to_toml())
        return self.home / "toy.toml"

    def misbehave(self, kind, victims, times=1000):
        """A victim is "base", "correction" or a realization's index."""
        solves = []

        class Spy(Toy):
            def solve(self, source, start):
                solves.append(direction(source - start.source) if start else "")
                return super().solve(source, start)

        self.clean(Spy(), sampling={"realizations": 48})
        names = [victim if isinstance(victim, str) else solves[2 + victim] for victim in victims]
        (self.home / "fault.json").write_text(json.dumps({"kind": kind, "victims": names, "times": times}))

    def mend(self):
        (self.home / "fault.json").unlink()

    def clean(self, adapter=None, **tables):
        """The answer with no fault, no worker and no folder."""
        adapter = adapter or Toy()
        return assemble(investigate(adapter, self.config.updated(**tables), InProcess(adapter)))

    def lines(self, name):
        return (self.home / name).read_text().splitlines() if (self.home / name).exists() else []

    @property
    def solves(self):
        return len(self.lines("ledger"))

    @property
    def hung(self):
        return [int(pid) for line in self.lines("hung") for pid in line.split()]
