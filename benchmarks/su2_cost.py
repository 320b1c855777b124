"""The CPU time of a default `sqa run case.cfg` over that of SU2_CFD, each with every process under it."""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from process_tree import run_tree
from su2_cases import CASES, write_case


def measure(case: str, folder: Path) -> None:
    """Each starts in a folder of its own, so that sqa finds no restart file."""
    solver = shutil.which("SU2_CFD", path=os.environ.get("SU2_RUN")) or "SU2_CFD"
    commands = {"su2": [solver], "sqa": [sys.executable, "-m", "sqa", "run", "-o", folder / case / "run"]}
    seconds = {}
    for name, command in commands.items():
        cfg = write_case(case, folder / case / name)
        finished = run_tree([*command, cfg], cfg.parent, folder / case / f"{name}.log")
        assert finished.status == 0, finished.last_words()
        seconds[name] = finished.cpu_seconds
    ratio = seconds["sqa"] / seconds["su2"]
    print(
        f"{case}: SU2 {seconds['su2']:.1f} s, sqa {seconds['sqa']:.1f} s, {ratio:.1f} base solves", flush=True
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", default=["naca-jst", "plate-69", "cylinder"], help=", ".join(CASES)
    )
    parser.add_argument("--keep", type=Path, help="An empty folder for the runs.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for each in arguments.cases:
            measure(each, (arguments.keep or Path(scratch)).absolute())
