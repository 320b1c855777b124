import shutil
from pathlib import Path

import pytest

import sqa
from sqa.cluster.pool import Pool
from sqa.config.cluster import Cluster
from sqa.report import gallery

CONFIG = """\
# My own notes.
[solver]
adapter = "bar.py:Bar"
table = "inputs/length.txt"

[sampling]
realizations = 4
"""


class Lasting(Pool):
    """Outlasts a run, since starting a worker is most of the cost of these tests."""

    def __exit__(self, *_):
        pass


@pytest.fixture(scope="session")
def pool(tmp_path_factory):
    pool = Lasting(Cluster(workers=1), tmp_path_factory.mktemp("pool"))
    yield pool
    Pool.__exit__(pool)


@pytest.fixture
def home(tmp_path, pool, monkeypatch):
    """A user's working folder, with a solver, its input and bar.toml."""
    shutil.copy(Path(__file__).with_name("bar.py"), tmp_path)
    (tmp_path / "inputs").mkdir()
    (tmp_path / "inputs/length.txt").write_text("2")
    (tmp_path / "bar.toml").write_text(CONFIG)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sqa.campaign.driving.Pool", lambda *_: pool)
    return tmp_path


@pytest.fixture
def run(home, monkeypatch):
    """Run a config, with no pictures in its report, and give the result in memory."""
    monkeypatch.setattr(gallery, "KINDS", [without_pictures(kind) for kind in gallery.KINDS])

    def run(output="out", config="bar.toml", **tables):
        with sqa.run(config, output, **tables) as result:
            return result.load()

    return run


def without_pictures(kind):
    def none(*_):
        return []

    none.__name__ = kind.__name__
    return none
