import pytest

from appliance.store import worker


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    """The worker's waits, shortened."""
    for name in ("HISTORY_WAIT", "RETRY", "PATROL"):
        monkeypatch.setattr(worker, name, 0.03)
