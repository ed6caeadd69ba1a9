"""From a list of JMA's tsunami bulletins to the one message that says what is in force now."""

from collections.abc import Awaitable, Callable, Iterable
from typing import NamedTuple

from appliance.reports import Status, Tsunami
from appliance.sources.internet.retry import LinkError
from appliance.telegrams import DecodeError, decode
from appliance.telegrams.feeds import retraction

_KEPT = 8


class Bulletin(NamedTuple):
    data: bytes
    live: bool
    cancelled: bool


class Bulletins:
    """Keeps the last few, so that none is fetched twice."""

    def __init__(self, fetch: Callable[[str], Awaitable[bytes]]) -> None:
        self._fetch = fetch
        self._kept: dict[str, Bulletin] = {}

    async def get(self, address: str) -> Bulletin:
        bulletin = self._kept.pop(address, None) or _examine(await self._fetch(address))
        self._kept[address] = bulletin
        if len(self._kept) > _KEPT:
            del self._kept[next(iter(self._kept))]
        return bulletin

    async def present(self, newest_first: Iterable[str]) -> bytes | None:
        """One message, so that nothing since lifted or withdrawn can ring on the way to it.

        If a bulletin cannot be had this raises, and does not fall back on one that it may have replaced.
        """
        newest_retraction = None
        to_withdraw = 0
        withdrew = False
        for address in newest_first:
            bulletin = await self.get(address)
            if not bulletin.live:
                continue
            if bulletin.cancelled:
                newest_retraction = newest_retraction or bulletin.data
                to_withdraw += 1
            elif to_withdraw:
                to_withdraw -= 1
                withdrew = True
            else:
                return (
                    retraction.wrap(newest_retraction, bulletin.data) if newest_retraction else bulletin.data
                )
        # If the list does not reach back to what was withdrawn, only the box's own memory can tell.
        return (
            retraction.wrap(newest_retraction, None) if newest_retraction and withdrew else newest_retraction
        )


def _examine(data: bytes) -> Bulletin:
    try:
        reports = decode(data)
    except DecodeError as error:
        raise LinkError(
            f"津波の電文を読めません（{error.text.ja}）",
            f"a tsunami bulletin cannot be read ({error.text.en})",
        ) from None
    live = [report for report in reports if isinstance(report, Tsunami) and report.status is Status.LIVE]
    return Bulletin(data, bool(live), any(report.cancelled for report in live))
