"""Putting a version into service, and taking it out again if it does not come up."""

import os
from dataclasses import dataclass
from pathlib import Path

from . import japanese, releases, service, settings, stores
from .machine import (
    ADMIN_SOCKET,
    CARD_UNIT,
    COMMANDS,
    CONFIG,
    CURRENT,
    DMDATA_KEY,
    ENABLED,
    Stop,
    content,
    link,
    put,
    run,
    say,
    words,
)


@dataclass(frozen=True)
class Installation:
    """All that an upgrade changes."""

    release: Path | None
    files: dict[Path, bytes | None]

    @classmethod
    def present(cls, paths: list[Path]) -> "Installation":
        return cls(releases.current(), {path: content(path) for path in paths})

    def apply(self) -> None:
        for path, data in self.files.items():
            if data == content(path):
                continue
            if path == CONFIG:
                settings.save(data)
            else:
                if path in (CARD_UNIT, ADMIN_SOCKET) and data is None:
                    run("systemctl", "disable", path.name)
                put(path, data, mode=0o600 if path == DMDATA_KEY else 0o644)
        if self.release:
            link(CURRENT, self.release)
        for command, target in COMMANDS.items():
            link(command, target)
        run("systemctl", "enable", *(unit.name for unit in ENABLED if unit.exists()))
        os.sync()


def switch(old: Installation, new: Installation) -> None:
    """Raises `Stop` if the new one does not come up, with the old one running again."""
    with stores.safeguarded():
        if service.is_alerting():
            raise Stop(
                "警報中のため再起動しません。何も変えていません。警報が終わってからもう一度実行してください",
                "an alert is in force, so nothing was changed: run this again when it is over",
            )
        had_its_state = service.has_its_state()
        say("起動して、動き続けるか見ています", "Starting it, and watching that it stays up")
        try:
            # First, so that the pins are made safe by the settings that claimed them.
            service.stop()
            stores.copy_last_state()
            new.apply()
            # One that cannot read the latches and grades has not come up, and the copy is the last of them.
            if service.comes_up() and (service.has_its_state() or not had_its_state):
                return
            service.show_journal()
        except (Stop, OSError, KeyboardInterrupt) as error:
            if old.release is None:
                raise
            print(words(*japanese.cause(error)) if isinstance(error, OSError) else error)
        if old.release is None:
            raise Stop(
                "導入しましたが起動しません（原因は上記）。直してからもう一度実行してください",
                "installed, but the box does not start: mend the cause above and run this again",
            )
        say("元の版と設定に戻しています", "Going back to the version and settings from before")
        service.stop()
        # In this order a power cut leaves a version that can read the stores.
        stores.restore()
        old.apply()
    if not service.comes_up():
        raise Stop(
            "元に戻しましたが、それも起動しません。警報は出ません。journalctl -u hansho を見てください",
            "rolled back, but that does not start either and NO ALARM WILL SOUND: see journalctl -u hansho",
        )
    raise Stop(
        "起動しなかったため元に戻しました。以前の版と設定で動作しています",
        "it did not come up and was rolled back: the earlier version and settings are running",
    )
