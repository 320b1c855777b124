"""The step and the wing through OpenFOAM: each mesh's band, beside the Richardson estimators.

    python benchmarks/turbulent_openfoam.py FOLDER [backward-step | swept-wing]

Each study goes into FOLDER with its report, and resumes from there. A plain solve on a finer mesh
then checks the bands.
"""

import sys
from pathlib import Path

import sqa
from sqa.adapter.loading import load_adapter
from sqa.method.prepare import solve_base

STUDIES = {"backward-step": ["reattachment"], "swept-wing": ["lift", "drag", "moment"]}
FINER = {"backward-step": {"cells": 24}, "swept-wing": {"cells": 14, "iterations": 4000}}


def main(folder: str, *studies: str) -> None:
    for study in studies or STUDIES:
        config = Path(__file__).parents[1] / "configs" / f"{study}.toml"
        with sqa.run(config, Path(folder, study), cluster={"workers": 1}) as result:
            print(study, result.attrs["trust"], result.attrs["warnings"])
            for name in STUDIES[study]:
                base, band, corrected = (
                    result["study"][g][name] for g in ("base", "uncertainty", "corrected")
                )
                for h, *values in zip(base.h.values, base.values, band.values, corrected.values, strict=True):
                    print("  {} at h = {:.2f}: {:.4f} ± {:.4f}, corrected {:.4f}".format(name, h, *values))
                for method, found in result["richardson"].children.items():
                    width, limit, order = (
                        float(found[g][name]) for g in ("uncertainty", "extrapolated", "order")
                    )
                    print(f"    {method:20} ± {width:.4f}, limit {limit:.4f}, order {order:.2f}")
        solver = {**sqa.Config.from_file(config).solver, **FINER[study]}
        finer = solve_base(load_adapter(solver, Path.cwd()))
        print(f"  with {FINER[study]}:", *(f"{name} {finer.outputs[name]:.4f}" for name in STUDIES[study]))
        print(*finer.notes)


if __name__ == "__main__":
    main(*sys.argv[1:])
