import pytest

from tests.web.staged import staged_page


@pytest.fixture
async def staged(tmp_path):
    async with staged_page(tmp_path) as staged:
        yield staged
