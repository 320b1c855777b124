"""SIGKILL a campaign at seeded moments, resume it, and compare with one that was left alone.

    python -m benchmarks.kills [--kills 200] [--seed 1]

Campaigns take turns at the two estimators. Each is killed once in each phase, and then finishes. Its
answer must be the uninterrupted one, and no solve that was saved when a kill fell may start after it.
"""

import argparse
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import xarray as xr

import sqa
from benchmarks import toy_solver
from sqa.method.executor import InProcess, Job
from sqa.method.pipeline import investigate
from sqa.method.result import assemble
from sqa.propagation import Batch, Plan, realize
from sqa.runfolder.folder import RunFolder, tiling

STAGES = {
    "reconstruction": ("base", "correction", "second-opinion"),
    "refinement": ("base", "refined-1", "refined-2", "response-3"),
}
"""By estimator, the last stage of each step that solves. Refinement's realizations then need no solve."""
SOLVING = ("base", *STAGES["reconstruction"][1:], *STAGES["refinement"][1:], "realizations")
PHASES = ("start", *SOLVING, "result", "report")
VICTIMS = ("driver", "worker", "solver", "everything")
ADAPTERS = {"reconstruction": "Toy", "refinement": "Refining"}
PAUSE, REALIZATIONS = 0.6, 24
"""A solve this slow is saved even within a stage."""
PATIENCE = 900


def assert_same_answer(result: xr.DataTree, expected: xr.DataTree) -> None:
    """Solutions and samples to the last bit; statistics, whose sums depend on the batches, to round-off."""
    for name in ("base", "corrected", "samples"):
        xr.testing.assert_equal(result[name].to_dataset(), expected[name].to_dataset())
    for name in ("ensemble_mean", "ensemble_std", "uncertainty"):
        for key, values in expected[name].data_vars.items():
            floor = 1e-14 * float(np.abs(expected["base"][key]).max())
            np.testing.assert_allclose(result[name][key], values, rtol=1e-10, atol=floor)


class Uninterrupted:
    """An executor that notes which solves belong to which stage or realization."""

    def __init__(self, config: sqa.Config, ledger: Path) -> None:
        self.estimator, self.ledger = config.model.estimator, ledger
        self.adapter = getattr(toy_solver, ADAPTERS[self.estimator])(ledger=str(ledger))
        self.solves: dict[str | int, list[str]] = {}
        self.result = assemble(investigate(self.adapter, config, self))

    def pinned(self, estimator: str) -> str:
        return estimator

    def stages(self, jobs: Mapping[str, Job]) -> dict[str, Any]:
        run = InProcess(self.adapter).stages
        return {name: self._noted(name, run({name: job})[name]) for name, job in jobs.items()}

    def batches(self, plan: Plan, count: int) -> Iterator[Batch]:
        return (self._noted(index, realize(self.adapter, plan, [index])) for index in range(count))

    def _noted(self, work: str | int, value: Any) -> Any:
        self.solves[work] = self.ledger.read_text().split()
        self.ledger.write_text("")
        return value


@dataclass
class Trial:
    home: Path
    truth: Uninterrupted
    driver: subprocess.Popen[bytes] | None = None
    kills: list[tuple[int, set[str]]] = field(default_factory=list)
    """For each, how many solves had started, and which were saved."""

    @property
    def folder(self) -> RunFolder:
        return RunFolder(self.home / "run")

    def ledger(self) -> list[str]:
        return (self.home / "ledger").read_text().split()

    def done(self) -> list[str | int]:
        batches = tiling(self.folder.saved_batches(), REALIZATIONS)
        return [
            *self.folder.saved_stages(),
            *(i for batch in batches for i in range(batch.start, batch.stop)),
        ]

    def phase(self) -> str:
        done = self.done()
        if not self.ledger():
            return "start"
        if waiting := [stage for stage in STAGES[self.truth.estimator] if stage not in done]:
            return waiting[0]
        if len(done) < len(self.truth.solves):
            return "realizations"
        return "report" if (self.folder.path / "result.nc").exists() else "result"

    def kill(self, phase: str, victim: str, share: float) -> str:
        """Kill once `share` of the phase has passed. Returns the phase in which the kill really fell."""
        self._start()
        assert self.driver
        started = len(self.ledger())
        self._wait(lambda: PHASES.index(self.phase()) >= PHASES.index(phase))
        if phase in SOLVING:
            self._wait(lambda: len(self.ledger()) > started or self.phase() not in SOLVING)
            solves = REALIZATIONS / 2 if phase == "realizations" else len(self.truth.solves[phase])
            time.sleep(0.9 * share * solves * PAUSE)
        elif phase == "start":
            self._wait(lambda: (self.folder.path / "lock").exists())
            time.sleep(2 * share)
        elif phase == "result":
            self._wait(lambda: any(self.folder.path.glob(".result.nc.*")) or self.phase() == "report")
        else:
            time.sleep(0.5 * share)
        family = psutil.Process(self.driver.pid).children(recursive=True)
        victims = self._choose(victim, family, share)
        assert victims, f"there was no {victim} to kill"
        fell, saved = self.phase(), self._saved()
        for process in victims:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.kills.append((len(self.ledger()), saved))
        if any(process.pid == self.driver.pid for process in victims):
            assert self.driver.wait() == -signal.SIGKILL, "the run ended before the kill"
            self.driver = None
            deadline = time.monotonic() + 60
            while any(map(_lives, family)):
                assert time.monotonic() < deadline, "a process outlived the driver"
                time.sleep(0.1)
        return fell

    def finish(self) -> None:
        self._start()
        assert self.driver and self.driver.wait(PATIENCE) == 0, (self.home / "output").read_text()
        with sqa.open_result(self.folder.path) as result:
            assert_same_answer(result, self.truth.result)
        assert (self.folder.path / "report.html").is_file()
        assert set(self.ledger()) == {name for names in self.truth.solves.values() for name in names}
        for started, saved in self.kills:
            assert not saved & set(self.ledger()[started:]), "a saved solve was repeated"

    def _saved(self) -> set[str]:
        within_stages = {path.stem for path in self.folder.path.glob("stages/*.solves/*.npz")}
        return within_stages | {name for work in self.done() for name in self.truth.solves[work]}

    def _choose(self, victim: str, family: list[psutil.Process], share: float) -> list[psutil.Process]:
        assert self.driver
        driver = psutil.Process(self.driver.pid)
        if victim == "worker":
            workers = driver.children()
            return workers if share < 0.5 else workers[:1]
        if victim == "solver":
            return [process for process in family if not process.children()]
        return [driver, *family] if victim == "everything" else [driver]

    def _start(self) -> None:
        if self.driver is None:
            command = [sys.executable, "-m", "sqa", "run", self.home / "toy.toml", "-o", self.folder.path]
            with (self.home / "output").open("ab") as output:
                self.driver = subprocess.Popen(command, stdout=output, stderr=output)

    def _wait(self, condition: Any) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert self.driver and self.driver.poll() is None, (self.home / "output").read_text()
            assert time.monotonic() < deadline, "the campaign hangs"
            time.sleep(0.03)


def _lives(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def killed_campaign(
    home: Path, kills: Sequence[tuple[str, str, float]], estimator: str = "reconstruction"
) -> list[str]:
    """Raises AssertionError if anything is lost or repeated. Returns the phase in which each kill fell."""
    solver = {
        "adapter": f"{toy_solver.__file__}:{ADAPTERS[estimator]}",
        "pause": PAUSE,
        "ledger": str(home / "ledger"),
    }
    model = {"estimator": estimator, "levels": 2 if estimator == "refinement" else 1}
    config = sqa.Config.from_tables(
        {"solver": solver, "model": model, "sampling": {"realizations": REALIZATIONS}}, home
    )
    (home / "toy.toml").write_text(config.to_toml())
    trial = Trial(home, Uninterrupted(config, home / "ledger"))
    try:
        phases = [trial.kill(*kill) for kill in kills]
        trial.finish()
    finally:
        if trial.driver:
            trial.driver.kill()
            trial.driver.wait()
    return phases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    dice, tally = random.Random(options.seed), Counter[tuple[str, str]]()
    estimators = cycle(STAGES)
    while left := options.kills - tally.total():
        estimator = next(estimators)
        own = [
            "start",
            *STAGES[estimator],
            *["realizations"] * (estimator == "reconstruction"),
            "result",
            "report",
        ]
        phases = sorted(dice.sample(own, min(len(own), left)), key=PHASES.index)
        kills = [(p, dice.choice(VICTIMS) if p in SOLVING else "driver", dice.random()) for p in phases]
        with tempfile.TemporaryDirectory() as home:
            fell = killed_campaign(Path(home), kills, estimator)
        tally.update(zip(fell, (victim for _, victim, _ in kills), strict=True))
        print(f"{tally.total()} kills: same answer, no saved solve repeated", flush=True)
    print(f"{'':16}" + "".join(f"{victim:>12}" for victim in VICTIMS))
    for phase in PHASES:
        print(f"{phase:16}" + "".join(f"{tally[phase, victim]:12}" for victim in VICTIMS))


if __name__ == "__main__":
    main()
