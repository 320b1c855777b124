"""The CPU time of a whole default run over that of its base solve, with the embedded solver."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

import sqa
from solvers_adapters.reference import ReferenceSolver
from sqa.method.executor import InProcess, Job
from sqa.method.pipeline import investigate
from sqa.method.result import assemble

CASES = ["supersonic-vortex", "subsonic-manufactured", "convection-diffusion", "airfoil", "cylinder"]
CASES += ["oblique-shock", "nozzle", "turbulent-plate"]
CONFIG = Path(__file__).parents[1] / "configs/supersonic-vortex.toml"


@dataclass(frozen=True)
class Timed(InProcess):
    seconds: dict[str, float] = field(default_factory=dict)

    def stages(self, jobs: Mapping[str, Job]) -> dict[str, Any]:
        done = {}
        for name, job in jobs.items():
            start = time.process_time()
            done |= super().stages({name: job})
            self.seconds[name] = time.process_time() - start
        return done


def in_process(case: str, **keys: Any) -> tuple[float, str]:
    """The base solve's time, and a row of the table."""
    executor = Timed(ReferenceSolver.from_config({"case": case, **keys}, Path()))
    start = time.process_time()
    result = assemble(investigate(executor.adapter, sqa.Config(solver={}), executor))
    whole, base = time.process_time() - start, executor.seconds["base"]
    parts = [executor.seconds.get(name, 0) / base for name in ("correction", "second-opinion")]
    shares = "".join(f"{share:12.1f}" for share in (*parts, whole / base - 1 - sum(parts), whole / base))
    return (
        base,
        f"{case:22}{executor.adapter.mesh.n_cells:7}{base:8.2f}{shares}  {result.attrs['propagation']}",
    )


def command(*settings: str) -> float:
    """Of `sqa run` and every process under it, with start-up and the report."""
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["run", CONFIG, "-o", folder, *(f"--set={setting}" for setting in settings)]
        driver = psutil.Popen(
            [sys.executable, "-m", "sqa", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        while driver.poll() is None:
            with suppress(psutil.Error):
                for process in (driver, *driver.children(recursive=True)):
                    seconds[process.pid] = sum(process.cpu_times()[:2])
            time.sleep(0.1)
        assert (Path(folder) / "result.nc").exists()
    return sum(seconds.values())


def main(cases: list[str], commands: bool) -> None:
    in_process("supersonic-vortex", cells=[16, 8])  # compiles
    in_process("cylinder", cells=[16, 12])
    columns = "".join(f"{name:>12}" for name in ("correction", "2nd degree", "the rest", "whole"))
    print(f"{'case':22}{'cells':>7}{'base, s':>8}{columns}")
    for case in cases:
        print(in_process(case)[1], flush=True)
    if not commands:
        return
    base, row = in_process("supersonic-vortex", cells=[128, 64])
    print(row)
    print(f"sqa run at 16 x 8, which is all overhead: {command('solver.cells=[16,8]'):.1f} s")
    fine, linear = "solver.cells=[128,64]", 'sampling.propagation="linear"'
    default = command(fine)
    print(f"sqa run at 128 x 64: {default:.1f} s, {default / base:.1f} base solves")
    few, many = (command(fine, linear, f"sampling.realizations={count}") for count in (8, 2500))
    print(f"8 and 2,500 linear realizations: {few:.1f} and {many:.1f} s, {many / few:.1f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--commands", action=argparse.BooleanOptionalAction, default=True)
    main(**vars(parser.parse_args()))
