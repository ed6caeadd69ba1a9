"""The real service, started with no configuration."""

import asyncio
import os
import re
import subprocess
from contextlib import asynccontextmanager, suppress

from tests.support.box import HANSHO, PATIENCE, eventually


@asynccontextmanager
async def unconfigured(folder, port, **env):
    process = await asyncio.create_subprocess_exec(
        *(*HANSHO, "run", "--simulate", "--json", "--config", folder / "hansho.toml", "--setup", str(port)),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"LC_ALL": "C.UTF-8"} | env,
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.communicate()


async def logged(process, words):
    async with asyncio.timeout(PATIENCE):
        while words not in (line := (await process.stderr.readline()).decode()):
            assert line, "it ended"


async def code_on_the_monitor(folder):
    shown = folder / "state/invitation.txt"
    found = await eventually(lambda: shown.exists() and re.search(r"CODE: (.*)\n", shown.read_text("utf-8")))
    return found[1]
