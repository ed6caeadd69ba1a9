"""The box that may be running on this configuration. Its connections and ports are left to it."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from appliance.check.feeds.findings import Notebook
from appliance.language import Text
from appliance.protocol import client
from appliance.protocol.requests import GetStatus
from appliance.protocol.status import SETUP_FAULT, Fault, SourceStatus


class RunningBox(NamedTuple):
    sources: dict[str, SourceStatus]
    cautions: tuple[Fault, ...] = ()
    # Why it could not be asked.
    mute: Text | None = None

    def note_link(self, book: Notebook, name: str, remedy: Callable[[Text], Text]) -> None:
        book.begin("link")
        if (source := self.sources.get(name)) is None:
            unloaded = Text(
                "動作中の本体はこの受信元をまだ読み込んでいません。hansho reload の後にやり直してください",
                "the running box does not have this source yet: run `hansho reload`, and try again",
            )
            book.note("skipped", self.mute or unloaded)
        elif source.up:
            book.note("ok", Text("動作中の本体が受信しています", "the running box is receiving"))
        else:
            down = Text("動作中の本体は受信できていません: ", "the running box's link is down: ")
            cause = source.cause or Text("", "")
            book.note("failed", down + cause, remedy(cause))
        for caution in self.cautions:
            if caution.key.startswith(f"catch-up:{name}:"):
                book.note("warning", caution.text, remedy(caution.text))


async def running_box(state_dir: Path) -> RunningBox | None:
    try:
        status = (await client.ask(state_dir, GetStatus(), timeout=5)).status
    except client.BoxStopped:
        return None
    except client.BoxUnreachable as trouble:
        return RunningBox({}, mute=trouble.text)
    assert status
    # One that is not set up holds no connection and no port.
    if any(fault.key == SETUP_FAULT for fault in status.faults):
        return None
    return RunningBox({source.name: source for source in status.sources}, status.cautions)
