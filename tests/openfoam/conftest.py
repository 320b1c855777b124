import os
import shutil
from pathlib import Path

import pytest

DEBIAN = Path("/usr/share/openfoam")


def _tutorials():
    """Those of the sourced release. Debian keeps its own apart, and conda-forge sets no FOAM_TUTORIALS."""
    project = Path(os.environ.get("WM_PROJECT_DIR") or DEBIAN)
    if project == DEBIAN:
        return Path("/usr/share/doc/openfoam-examples/examples")
    return Path(os.environ.get("FOAM_TUTORIALS") or project / "tutorials")


TUTORIALS = _tutorials()


@pytest.fixture(scope="session")
def openfoam():
    if not shutil.which("simpleFoam"):
        pytest.skip("OpenFOAM is not installed")


@pytest.fixture
def tutorial(openfoam, tmp_path):
    """Copy one of the release's tutorials, to a path with a space in it."""
    if not TUTORIALS.is_dir():
        pytest.skip(f"OpenFOAM's tutorials are not in {TUTORIALS}")

    def copy(name):
        case = shutil.copytree(TUTORIALS / name, tmp_path / "my cases" / Path(name).name)
        for folder in (case / "0", case / "constant/polyMesh"):  # later releases leave this to Allrun
            if not folder.exists() and folder.with_suffix(".orig").is_dir():
                shutil.copytree(folder.with_suffix(".orig"), folder)
        snappy = case / "system/snappyHexMeshDict"
        for shape in TUTORIALS.glob("resources/geometry/*.eMesh") if snappy.exists() else ():
            if shape.name in snappy.read_text():
                (case / "constant/triSurface").mkdir(exist_ok=True)
                shutil.copy(shape, case / "constant/triSurface")
        return case

    return copy
