"""The CPU time that `sqa run` takes over its whole process tree beyond the numerics: start-up and report.

    python -m benchmarks.fixed_cost [embedded] [openfoam]

The numerics are timed in this process, the second time that they run. Linux only.
"""

import argparse
import compileall
import sys
import tempfile
import time
from pathlib import Path

import solvers_adapters
import sqa
from benchmarks.process_tree import reaped_seconds, run_tree
from sqa.adapter.loading import load_adapter
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate

SOLVERS = {
    "embedded": 'adapter = "reference"\ncase = "supersonic-vortex"\ncells = [16, 8]',
    "openfoam": 'adapter = "openfoam-example"\ncase = "kovasznay"\ncells = 12',
}


def numerics(config: sqa.Config) -> float:
    adapter = load_adapter(config.solver, config.folder)
    start = time.process_time() + reaped_seconds()
    investigate(adapter, config, InProcess(adapter))
    return time.process_time() + reaped_seconds() - start


def main(solvers: list[str]) -> None:
    for package in (sqa, solvers_adapters):  # as an installer does
        compileall.compile_dir(package.__path__[0], quiet=1)
    for name in solvers:
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "case.toml")
            file.write_text(f"[solver]\n{SOLVERS[name]}\n")
            _compiling, work = (numerics(sqa.Config.from_file(file)) for _ in range(2))
            run = run_tree([sys.executable, "-m", "sqa", "run", file], file.parent, file.with_name("log"))
            if run.status:
                sys.exit(run.last_words())
        print(f"{name}: {run.cpu_seconds:.1f} s in all, {run.cpu_seconds - work:.1f} s fixed", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", default=list(SOLVERS))
    main(**vars(parser.parse_args()))
