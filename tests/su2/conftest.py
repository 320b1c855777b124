import os
import shutil

import pytest


@pytest.fixture(scope="session")
def su2():
    if not shutil.which("SU2_CFD", path=os.environ.get("SU2_RUN") or None):
        pytest.skip("SU2 is not installed, or SU2_RUN does not name its folder")
