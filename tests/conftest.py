import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The same examples on every run, and no limit on time: CI must not depend on luck or load.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of JMA's specifications, real telegrams and feed recordings."""
    folder = os.environ.get("HANSHO_SHARED")
    if not folder:
        pytest.skip("HANSHO_SHARED does not name the folder of reference telegrams")
    return Path(folder).resolve(strict=True)
