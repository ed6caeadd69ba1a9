"""Waiting for an event, but not for ever."""

import asyncio
from contextlib import suppress


async def comes(event: asyncio.Event, seconds: float | None) -> bool:
    """Whether it was set within `seconds`. None waits until it is."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()
