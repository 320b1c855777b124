import pytest

from sqa.adapter.loading import load_adapter
from sqa.campaign.run import run_campaign
from sqa.cluster.pool import Pool
from sqa.config.cluster import Cluster
from sqa.runfolder.folder import RunFolder
from tests.cluster.faulty import Bench


@pytest.fixture(scope="session")
def pool(tmp_path_factory):
    """Two real workers for all the tests that can share them, since starting them is most of the cost."""
    logs = tmp_path_factory.mktemp("pool") / "logs"
    logs.mkdir()
    with Pool(Cluster(workers=2), logs) as pool:
        yield pool


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture
def campaign(bench, pool, monkeypatch):
    """Run or resume the bench's campaign, with some keys changed."""

    def run(**tables):
        config = bench.config.updated(**tables)
        monkeypatch.setattr(pool, "cluster", config.cluster)
        return run_campaign(load_adapter(config.solver, config.folder), config, RunFolder(bench.folder), pool)

    return run
