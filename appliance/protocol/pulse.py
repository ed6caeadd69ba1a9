"""How a panel or the page shows the service that its process has not hung."""

import asyncio
import os
from contextlib import suppress

# Seconds between signs of life, and without one after which the process is replaced.
BEAT, SILENCE = 5.0, 20.0


def keep_beating() -> None:
    """Says `ready` now, and goes on saying it for as long as the loop turns."""
    with suppress(OSError):
        os.write(1, b"ready\n")
    asyncio.get_running_loop().call_later(BEAT, keep_beating)
