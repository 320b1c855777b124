"""Grid studies and results need nothing that only POSIX systems have."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

SCRIPT = """
import sys
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "grp", "termios"]))
from pathlib import Path
import sqa
from sqa.cli import app

Path("study.csv").write_text("h,drag\\n1,1.1\\n2,1.4\\n4,2.6\\n")
folder = str(next(path for path in Path().rglob("result.nc") if (path.parent / "stages").is_dir()).parent)
with sqa.open_result(folder) as result:
    print(result.sqa.summary())
for command in (["richardson", "study.csv"], ["status", folder], ["export", folder], ["report", folder]):
    app(command, standalone_mode=False)
"""


@pytest.mark.slow
def test_reading_imports_no_posix_module(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "formats/format-1.zip") as stored:
        stored.extractall(tmp_path)
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
