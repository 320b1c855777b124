"""Childs & Reisenthel's wing study through SU2: a transonic swept wing on a family of meshes.

Each mesh's own bands stand beside the Richardson estimators of the family, against the grid factor.
"""

import argparse
import json
from pathlib import Path

from su2_cases import WING, wing

import sqa
from solvers_adapters.su2.mesh_file import write_mesh

OUTPUTS = ["CL", "CD", "CMy"]


def study(folder: Path, factors: list[int]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for factor in factors:
        write_mesh(wing(factor), folder / f"wing-{factor}.su2")
    (folder / "wing.cfg").write_text(WING.text())
    config = sqa.Config(
        solver={"adapter": "su2", "case": str(folder / "wing.cfg")},
        sampling={"realizations": 0},
        cluster={"workers": 1},
        study={"vary": "mesh", "values": [str(folder / f"wing-{factor}.su2") for factor in factors]},
    )
    with sqa.run(config, folder / "run") as result:
        base, band = result["study/base"], result["study/uncertainty"]
        for member, factor in enumerate(sorted(factors, reverse=True)):
            values = (f"{n} {base[n][member].item():.4f} ± {band[n][member].item():.4f}" for n in OUTPUTS)
            print(f"factor {factor}:", *values, sep="  ")
        for method, found in result["richardson"].children.items():
            values = (f"{name} ± {found['uncertainty'][name].item():.4f}" for name in OUTPUTS)
            print(f"{method}, on the finest:", *values, sep="  ")
        print(result.attrs["trust"], *json.loads(result.attrs["warnings"]), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="For the meshes, and the run with its report.")
    parser.add_argument(
        "--factors", type=int, nargs="+", default=[3, 4, 6], help="An eighth of the cells around."
    )
    arguments = parser.parse_args()
    study(arguments.folder.absolute(), arguments.factors)
