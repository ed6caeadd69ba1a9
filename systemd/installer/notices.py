"""Notices on the monitor, at a login and on the boot partition, where the service cannot write."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from . import boot
from .machine import CONFIG, CURRENT, STATE, ask, content, put

ISSUE = Path("/etc/issue.d/hansho.issue")
MOTD = Path("/etc/motd.d/hansho")
NOT_SET_UP, EXAMPLE = "hansho-NOT-SET-UP.txt", "hansho-example.toml"
TAKEN, REFUSED = "hansho-OK.txt", "hansho-ERROR.txt"

# The console has no Japanese font. agetty fills in \n and \4, and shows it again when the address changes.
_ISSUE = rb"""\e{reverse}

  HANSHO IS NOT SET UP (MISETTEI). NO ALARM WILL SOUND.
\e{reset}
  Open http://\n.local/ or http://\4/

"""
# Nothing that agetty or a terminal would obey.
_PLAIN = re.compile(r"[A-Za-z0-9 :./\n█▀▄]{1,4000}")
_MOTD = """
Hansho は未設定です。警報は鳴りません / Hansho is NOT SET UP: no alarm will sound
  sudo hansho-install
"""
_NOTE = f"""\
Hansho は未設定です。警報は鳴りません。

本体を LAN につないで電源を入れ、スマートフォンで http://hansho.local/ を開いてください。または:

1. {EXAMPLE} をメモ帳で開き、地域を書きます。
2. hansho.toml という名前で同じ場所に保存します。
3. カードを本体に戻して電源を入れます。結果は {TAKEN} か {REFUSED} に書かれます。

Hansho is NOT SET UP: no alarm will sound.

Plug the box into the network, switch it on, and open http://hansho.local/ on a phone. Or else:

1. Open {EXAMPLE} in Notepad, and write in your region.
2. Save it in the same place as hansho.toml.
3. Put the card back and switch on. The result is written to {TAKEN} or {REFUSED}.
"""


def refresh() -> None:
    """They are there exactly while there is no configuration."""
    _post(wanted=not CONFIG.exists())


def remove() -> None:
    _post(wanted=False)
    for name in (TAKEN, REFUSED):
        on_card(name, None)


def on_monitor() -> None:
    """With the address, the code and their QR code, as the service has drawn them."""
    shown = None
    if not CONFIG.exists():
        shown = _ISSUE
        with suppress(OSError, KeyError, UnicodeError):
            if _PLAIN.fullmatch((drawn := content(STATE / "invitation.txt") or b"").decode()):
                shown += drawn + b"\n"
    if _keep(ISSUE, shown):
        with suppress(OSError):
            ask("agetty", "--reload")


def on_card(name: str, text: str | None) -> None:
    """As any Notepad opens it. A partition that is full or read-only stops nothing else."""
    data = None if text is None else codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(errors="replace")
    with suppress(OSError):
        if folder := boot.folder():
            _keep(folder / name, data)


def _post(*, wanted: bool) -> None:
    on_card(NOT_SET_UP, _NOTE if wanted else None)
    # The sample may have been written in, so it is never replaced or removed.
    if wanted and (folder := boot.folder()) and not (folder / EXAMPLE).exists():
        on_card(EXAMPLE, (CURRENT / "source/systemd" / EXAMPLE).read_text(encoding="utf-8"))
    _keep(MOTD, _MOTD.encode() if wanted else None)
    on_monitor()


def _keep(path: Path, data: bytes | None) -> bool:
    """Writes only a change, since FAT does not bear a power cut well."""
    if changed := content(path) != data:
        put(path, data)
    return changed
