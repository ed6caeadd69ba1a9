import pytest

from appliance import decode


@pytest.fixture
def telegram(shared):
    """The bytes of the one file that matches."""

    def read(pattern):
        [path] = (shared / "telegrams").rglob(pattern)
        return path.read_bytes()

    return read


@pytest.fixture
def report(telegram):
    def read(pattern):
        [only] = decode(telegram(pattern))
        return only

    return read
