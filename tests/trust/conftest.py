import pytest

from tests.trust.solved import run


@pytest.fixture(scope="session")
def find():
    """The evidence for a shipped case."""
    return lambda *arguments, **keys: run(*arguments, **keys).evidence


@pytest.fixture(scope="session")
def smooth_run():
    return run("convection-diffusion", [24, 24], realizations=8)


@pytest.fixture(scope="session")
def smooth(smooth_run):
    return smooth_run.evidence
