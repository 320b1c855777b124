"""Store what a release computes and leaves on disk. Put that release first on PYTHONPATH:

    python tests/promises/samples.py demo|rod|openfoam tests/promises/0.1.0

A stored sample stands for what users have. Never write it again to make a test pass.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import psutil

import sqa

HERE = Path(__file__).parent
DEMO = HERE.parents[1] / "configs" / "supersonic-vortex.toml"
ANSWER = ("base", "corrected", "samples")
STATISTICS = ("uncertainty", "ensemble_mean", "ensemble_std")
LEFT_OUT = ("logs", "scratch", "__pycache__", ".keys-")


def numbers(result, groups):
    """By group and quantity, its root mean square and then about a dozen of its values."""
    found = {}
    for group in groups:
        for name, values in result[group].data_vars.items():
            if values.dtype.kind == "f":
                flat = values.values.ravel()
                found[f"{group}/{name}"] = [np.sqrt(np.mean(flat**2)), *flat[:: flat.size // 12 | 1]]
    return found


def cut_off(config, folder, when, **environment):
    """Run a config, and kill all its processes as soon as `when()` holds."""
    command = [sys.executable, "-m", "sqa", "run", config.name, "-o", folder]
    driver = subprocess.Popen(command, cwd=config.parent, env=os.environ | environment)
    while not when():
        assert driver.poll() is None, "the run ended before it could be cut off"
        time.sleep(0.02)
    for process in [psutil.Process(driver.pid), *psutil.Process(driver.pid).children(recursive=True)]:
        process.kill()
    driver.wait()


def pack(home, sample):
    """Logs, keys, scratch files and the lock's text belong to the machine, and no run needs them."""
    with zipfile.ZipFile(sample, "x", zipfile.ZIP_DEFLATED) as stored:
        for path in sorted(home.rglob("*")):
            name = path.relative_to(home)
            if path.is_file() and not any(part.startswith(LEFT_OUT) for part in name.parts):
                content = b"" if path.name == "lock" else path.read_bytes()
                assert str(home.parent).encode() not in content, f"{name} names its own folder"
                stored.writestr(str(name), content)


def store_demo(home, target):
    with sqa.run(DEMO, home / "demo") as result, (target / "demo.json").open("x") as stored:
        rows = numbers(result, ANSWER + STATISTICS).items()
        print("{\n" + ",\n".join(f'"{name}": {json.dumps(row)}' for name, row in rows) + "\n}", file=stored)


def store_rod(home, target):
    shutil.copytree(HERE / "recipe", home)
    os.environ["ROD_LEDGER"] = str(ledger := home.parent / "whole.txt")
    with sqa.run(sqa.Config.from_file(home / "rod.toml")) as whole:
        (home / "answer.json").write_text(json.dumps(numbers(whole, ANSWER)))
    for name, solves in (("in-a-stage", 3), ("in-the-realizations", len(ledger.read_text().split()) - 3)):
        (done := home / f"{name}.txt").touch()
        stalled = done.with_suffix(".stalled")
        cut_off(home / "rod.toml", name, stalled.exists, ROD_LEDGER=str(done), ROD_STALL_AFTER=str(solves))
        stalled.unlink()
    pack(home, target / "cut-off.zip")


def store_openfoam(home, target):
    from solvers_adapters.openfoam.cases.cavity import cavity

    (home / "case").mkdir(parents=True)
    cavity(home / "case", cells=10)
    transport = home / "case/constant/transportProperties"
    transport.write_text(transport.read_text().replace("0.001", "0.05"))
    (config := home / "cavity.toml").write_text(
        '[solver]\nadapter = "openfoam"\ncase = "case"\nprobes = { middle = [0.45, 0.45, 0.5] }\n\n'
        "[sampling]\nrealizations = 4\n\n[cluster]\nworkers = 1\n"
    )
    cut_off(config, "run", lambda: any(home.glob("run/realizations/0*.npz")))
    with sqa.run(config, home.parent / "whole") as whole:
        (home / "answer.json").write_text(json.dumps(numbers(whole, ANSWER)))
    pack(home, target / "openfoam.zip")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        store = {"demo": store_demo, "rod": store_rod, "openfoam": store_openfoam}[sys.argv[1]]
        store(Path(scratch, "home"), Path(sys.argv[2]).absolute())
