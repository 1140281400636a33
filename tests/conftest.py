import math

import pytest
from hypothesis import HealthCheck, settings

from optimizer.systems.network.search.compiling import is_compiled_by
from tests.support.service import Redis, Served

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """On a new machine, the first network of a test would spend its time limit on this. The solver's have none."""
    if not all(path.startswith("tests/optimizer/p") for path in session.config.args):
        is_compiled_by(math.inf)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served")) as service:
        yield service


@pytest.fixture
def api(served):
    return served.api


@pytest.fixture(scope="module")
def _redis(tmp_path_factory):
    server = Redis(tmp_path_factory.mktemp("redis"))
    yield server
    server.stop()


@pytest.fixture
def redis(_redis):
    _redis.client.flushall()
    return _redis
