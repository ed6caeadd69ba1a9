"""Taking up a hansho.toml from the boot partition, before the box starts.

Each step can be done again and the file is put away last, so the boot after a power cut finishes the work.
"""

import hashlib
import json
import os
import re
import socket
import time
import unicodedata
from contextlib import suppress
from pathlib import Path

from . import boot, japanese, notices, service, settings
from .machine import CONFIG, CURRENT, DMDATA_KEY, HOME, Stop, ask, content, locked, put, rename, run, say

USED = "hansho-used.toml"
# Which file was last seen on the card, and which settings were in force then.
_SEEN = HOME / "seen-on-card.json"
# Notepad adds .txt and Explorer hides it; a browser numbers a second download.
_NAME = re.compile(r"hansho( ?\(\d+\))?(\.toml|\.txt)+")
# More than the box accepts, so that it is the one to say that a file is too large.
_MOST_READ = 2 << 20


def at_boot() -> None:
    with locked(wait=True):
        reboot = take_up()
        notices.refresh()
    _let_the_box_start()
    if not CONFIG.exists():
        while not CONFIG.exists():
            notices.on_monitor()
            time.sleep(2)
        with locked(wait=True):
            notices.refresh()
            reboot = boot.follow(settings.examine(CURRENT, CONFIG, content(DMDATA_KEY)).needs).needs_reboot
    if reboot:
        # A first boot may still be applying Imager's settings, which it tries only once.
        ask("timeout", "300", "systemctl", "is-system-running", "--wait")
        while service.is_alerting():
            time.sleep(10)
        say("新しい設定に必要なため再起動します", "Rebooting, as the new settings need")
        run("systemctl", "reboot")


def take_up() -> bool:
    """Whether the settings now need a device that only a reboot brings."""
    if (folder := boot.folder()) is None:
        return False
    try:
        if (file := _offered(folder)) is None:
            put(_SEEN, None)
            notices.on_card(notices.REFUSED, None)
            return False
        return _take(file)
    except Stop as stop:
        _refuse(stop.ja, stop.en)
    except OSError as error:
        ja, en = japanese.cause(error, folder)
        _refuse(f"読み書きできません（{ja}）", f"cannot read or write ({en})")
    return False


def _offered(folder: Path) -> Path | None:
    names = {file: unicodedata.normalize("NFKC", file.name).lower() for file in sorted(folder.iterdir())}
    files = [file for file, name in names.items() if _NAME.fullmatch(name)]
    if len(files) > 1:
        listed = ", ".join(file.name for file in files)
        raise Stop(
            f"設定ファイルが複数あります（{listed}）。一つだけ残してください",
            f"there is more than one file of settings ({listed}): leave only one",
        )
    for file, name in names.items():
        misnamed = ".toml" in name and not name.startswith(".") and name not in (notices.EXAMPLE, USED)
        if misnamed and not files and not CONFIG.exists():
            raise Stop(
                f"{file.name} は読みません。名前を hansho.toml にしてください",
                f"{file.name} is not read: name it hansho.toml",
            )
    return files[0] if files else None


def _take(file: Path) -> bool:
    with file.open("rb") as opened:
        text = opened.read(_MOST_READ)
    before = content(CONFIG)
    _refuse_if_overtaken(file, text, before)
    chosen = settings.try_out(CURRENT, text, file.name, content(DMDATA_KEY))
    change = boot.follow(chosen.needs)
    try:
        settings.keep_earlier(before, text)
        settings.save(text)
    except OSError:
        # Only the flush may have failed.
        if content(CONFIG) != text:
            change.undo()
            raise
    notices.on_card(notices.REFUSED, None)
    notices.on_card(
        notices.TAKEN,
        f"{file.name} の設定を取り込み、ファイル名を {USED} に変えました。内容を確かめてください。\n"
        "もう一度変更するときは、hansho.toml という名前で保存します。ほかの名前のファイルは読みません。\n\n"
        f"{chosen.described['ja']}\n\n"
        f"The settings in {file.name} were taken up, and the file renamed {USED}. To change them again,\n"
        "save a file as hansho.toml: no other name is read. Check what they do:\n\n"
        f"{chosen.described['en']}\n",
    )
    with suppress(OSError):
        rename(file, file.with_name(USED))
        put(_SEEN, None)
    say(f"{file} の設定を取り込みました", f"Took up the settings in {file}")
    return change.needs_reboot


def _refuse_if_overtaken(file: Path, text: bytes, in_force: bytes | None) -> None:
    """A file that stays on the card, because it was bad or could not be renamed, must not undo later work."""
    now = {"file": _digest(text), "settings": _digest(in_force)}
    seen = {}
    with suppress(ValueError):
        seen = json.loads(content(_SEEN) or b"{}")
    if seen.get("file") != now["file"]:
        put(_SEEN, json.dumps(now).encode())
    elif in_force not in (None, text) and seen.get("settings") != now["settings"]:
        raise Stop(
            f"{file.name} が置かれた後に、本体の設定が変更されています。"
            "それでもこのファイルを使うには、空行を一つ足して保存し直してください",
            f"the box's settings have been changed since {file.name} was put here. "
            "To use the file all the same, add an empty line and save it again",
        )


def _refuse(ja: str, en: str) -> None:
    state = ("以前の設定のままです。", "The earlier settings stay in force.")
    if not CONFIG.exists():
        state = (
            "Hansho は未設定のままで、警報は鳴りません。",
            "Hansho is still NOT SET UP: no alarm will sound.",
        )
    notices.on_card(notices.TAKEN, None)
    notices.on_card(
        notices.REFUSED,
        f"設定を取り込めませんでした。{state[0]}\n\n原因: {ja}\n\n"
        "直して保存し、カードを本体に戻して電源を入れてください。\n\n"
        f"The settings were not taken up. {state[1]}\n\nCause: {en}\n\n"
        "Mend the file and save it, then put the card back and switch on.\n",
    )
    say(f"設定を取り込めません: {ja}", f"The settings on the boot partition were not taken up: {en}")


def _digest(data: bytes | None) -> str | None:
    return None if data is None else hashlib.sha256(data).hexdigest()


def _let_the_box_start() -> None:
    if address := os.environ.pop("NOTIFY_SOCKET", None):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.sendto(b"READY=1", re.sub("^@", "\0", address))
