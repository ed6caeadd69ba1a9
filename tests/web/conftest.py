import pytest

from tests.web.browser import visiting
from tests.web.staged import staged_page


@pytest.fixture
async def staged(tmp_path):
    async with staged_page(tmp_path) as staged:
        yield staged


@pytest.fixture
async def visit(staged):
    async with visiting(str(staged.http.make_url("/"))) as it:
        yield it
