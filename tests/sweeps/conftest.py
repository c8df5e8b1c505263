import pytest

from camsim.demosaicing.registry import DEMOSAICERS
from camsim.metrics.registry import METRICS
from tests.support.sweeps import count_work


@pytest.fixture
def work(monkeypatch):
    return count_work(monkeypatch)


@pytest.fixture(autouse=True)
def own_registries(monkeypatch):
    for registry in (DEMOSAICERS, METRICS):
        for name in ("_entries", "_functions"):
            monkeypatch.setattr(registry, name, dict(getattr(registry, name)))
