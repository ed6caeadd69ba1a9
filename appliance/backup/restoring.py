"""Restoring a backup. Its files go in under free names, so that one rename of the settings changes all."""

import asyncio
import fcntl
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

import msgspec

from appliance import check, config
from appliance.backup import archive, secrets
from appliance.backup.archive import Archive, LeftOut
from appliance.backup.document import Table, parse, written
from appliance.backup.placing import members_of, place_files, put
from appliance.config import Config
from appliance.config.panels import Png, Terminal
from appliance.language import COMMA, Problem, Text
from appliance.protocol import client
from appliance.protocol.requests import GetStatus, Reload
from appliance.protocol.status import BoxStatus
from appliance.reports.wording import place_label
from appliance.store import database, history_copy, password
from appliance.store.files import RESTORE_LOCK

_SPARE_ROOM = 8 << 20
_TERMINAL = re.compile(r"/dev/(tty\w*|console|serial\d|pts/\d+)")


class NotNow(Problem):
    """Nothing is wrong with the backup, but the box cannot take it at present."""


class Restored(msgspec.Struct, frozen=True, kw_only=True):
    message: Text
    # What the backup lacks, and this box too.
    enter_again: tuple[Text, ...]
    notes: tuple[Text, ...]
    # The page's password is now the backup's.
    password: bool


def describe(file: IO[bytes]) -> list[Text]:
    """Whose backup it is and what it holds, to be shown before a restore. Raises `Problem` if it is bad."""
    backup = Archive(file)
    site, made = _settings(backup)[1].site, f"{backup.manifest.made:%Y-%m-%d %H:%M}"
    names = dict.fromkeys(place.name for place in (*site.regions, *site.coasts, *site.volcanoes))
    sounds = sum(name.startswith("sounds/") for name in backup.sizes)
    held = [Text("設定", "settings")]
    held += [Text(f"音声 {sounds}件", f"sounds ({sounds})")] * bool(sounds)
    held += [Text("履歴", "history")] * (archive.HISTORY in backup.sizes)
    held += [Text("キーとパスワード", "keys and passwords")] * backup.manifest.secrets
    return [
        *[Text("施設: ", "Site: ") + Text.same(site.name)] * bool(site.name),
        Text("地域: ", "Places: ") + Text("、", " / ").join(map(place_label, names)),
        Text(f"作成: {made}", f"Made: {made} JST"),
        Text("内容: ", "Holds: ") + COMMA.join(held),
    ]


def restore(file: IO[bytes], config_path: Path, *, by: str = "", keep_page: bool = False) -> Restored:
    """Raises `Problem`, and has then changed nothing. There need be no configuration, and no running box.

    `keep_page` leaves `[web]` as it is, since a change to it would end the page that asks.
    """
    backup, path = Archive(file), config_path.absolute()
    try:
        with _alone_in(path.parent), ExitStack() as scratch:
            return _Restoring(backup, path, by, keep_page).run(scratch)
    except database.FAILURES as error:
        if isinstance(error, Problem):
            raise
        where = Text.same(f"{getattr(error, 'filename', None) or path.parent}: ")
        words = Text("復元できません: ", "cannot restore: ") + where + database.cause(error)
        raise Problem(words.ja, words.en) from None


class _Restoring:
    def __init__(self, backup: Archive, path: Path, by: str, keep_page: bool) -> None:
        self._backup, self._path, self._by, self._keep_page = backup, path, by, keep_page
        self._text, self._given = _settings(backup)
        self._notes: list[Text] = []
        self._state_dir = path.parent / "state"
        self._present: Config | None = None
        self._own = parse("")
        # A configuration that is broken or missing is one of the reasons to restore.
        with suppress(Problem):
            self._state_dir = config.state_dir_of(path)
            self._present, self._own = config.load(path), parse(config.read_text(path))

    def run(self, scratch: ExitStack) -> Restored:
        status = self._calm_status()
        _require_room(self._backup, self._path.parent)
        staged = self._stage_history(scratch)
        document = parse(self._text)
        with ExitStack() as undo:
            place_files(self._backup, document, self._path.parent, undo)
            gaps = [gap for gap in self._backup.manifest.left_out if not self._fill(gap, document)]
            self._fit_to_this_box(document)
            text = written(document, like=self._text)
            restored = config.loads(text, self._path)
            check.cautions(restored)
            if status:
                self._refuse_to_drop_latches(status, restored)
            has_password = self._put_password(undo)
            self._put_settings(text.encode(), undo)
            if status:
                self._apply(undo)
            undo.pop_all()
        if staged:
            self._merge_history(staged)
        if not (self._state_dir / password.FILE_NAME).exists() and restored.web:
            gaps.append(LeftOut("password"))
        if self._present and _wiring(self._present) != _wiring(restored) and self._keep_page:
            self._note(
                "リレーのピンかパネルが変わりました。再起動が必要かどうかは「機器」に表示されます",
                "the relay pins or panels have changed: Equipment shows whether that needs a restart",
            )
        elif self._present and _wiring(self._present) != _wiring(restored):
            self._note(
                "リレーのピンかパネルが変わりました。sudo hansho-install を実行して再起動してください",
                "the relay pins or panels have changed: run sudo hansho-install, and reboot",
            )
        message = Text(
            "復元しました。本体の起動時に反映されます", "Restored, and in force when the box starts"
        )
        return Restored(
            message=Text("復元して、本体に反映しました", "Restored, and in force now") if status else message,
            enter_again=tuple(map(secrets.in_words, gaps)),
            notes=tuple(self._notes),
            password=has_password,
        )

    def _note(self, ja: str, en: str) -> None:
        self._notes.append(Text(ja, en))

    def _calm_status(self) -> BoxStatus | None:
        """None if the box is not running."""
        try:
            status = asyncio.run(client.ask(self._state_dir, GetStatus())).status
        except client.BoxStopped:
            return None
        if status and (status.situation.alert or status.situation.drill):
            raise NotNow("警報中や訓練中は復元できません", "no restore during an alert or a drill")
        return status

    def _refuse_to_drop_latches(self, status: BoxStatus, restored: Config) -> None:
        before = {relay.name: relay.wired_to for relay in self._present.relays} if self._present else {}
        after = {relay.name: relay.wired_to for relay in restored.relays if relay.mode == "latch"}
        for name in (relay.name for relay in status.relays if relay.on and relay.mode == "latch"):
            if name not in after or before.get(name, after[name]) != after[name]:
                raise NotNow(
                    f"復元すると保持中の {name} が切れます。現場を確認し、先に復帰してください",
                    f"the restore would release {name}, which is latched: check the site and reset it first",
                )

    def _fill(self, gap: LeftOut, document: Table) -> bool:
        return bool(self._present and secrets.fill(gap, document, self._given, self._own, self._present))

    def _fit_to_this_box(self, document: Table) -> None:
        """The backup has no say in where the box writes."""
        system = (document.tables("system") or [parse("")])[0]
        own = (self._own.tables("system") or [parse("")])[0]
        elsewhere = self._state_dir != self._path.parent / "state"
        system.set("state_dir", own.get("state_dir") or (str(self._state_dir) if elsewhere else None))
        if self._present:
            system.set("gpio", own.get("gpio"))
        document.set("system", system.items or None)
        known = self._present.panels if self._present else ()
        panels = config.loads(self._text, self._path).panels
        for number, (table, panel) in enumerate(zip(document.tables("panel"), panels, strict=True), 1):
            if panel in known:
                continue
            if isinstance(panel, Png):
                key, target = "path", str(self._state_dir / f"panel-{number}.png")
            elif isinstance(panel, Terminal) and not _TERMINAL.fullmatch(panel.port):
                key, target = "port", Terminal().port
            else:
                continue
            table.set(key, target)
            self._note(f"パネル {number} の出力先は {target} です", f"panel {number} now writes to {target}")
        if self._keep_page and self._present:
            page, own_page = (
                each.web and (each.web.listen, each.web.hosts) for each in (self._given, self._present)
            )
            if page != own_page or (self._given.web and self._given.web.cert_file):
                self._note(
                    "この画面の設定（[web]）は変えていません",
                    "this page's own settings, [web], are unchanged",
                )
            document.set("web", self._own.get("web"))

    def _put_password(self, undo: ExitStack) -> bool:
        if archive.PASSWORD not in self._backup.sizes:
            return False
        data = self._backup.read(archive.PASSWORD)
        try:
            msgspec.json.decode(data, type=password.PasswordHash)
        except (ValueError, RecursionError):
            raise archive.unreadable(archive.PASSWORD) from None
        self._state_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
        put(self._state_dir / password.FILE_NAME, data, 0o600, undo)
        self._note(
            "画面のパスワードは、バックアップを作ったときのものになりました",
            "the page's password is now the one from when the backup was made",
        )
        return True

    def _put_settings(self, data: bytes, undo: ExitStack) -> None:
        # Through a symbolic link, not over it.
        path, mode = self._path.resolve(), 0o640
        if path.is_file():
            mode = path.stat().st_mode & 0o770
            if (earlier := path.read_bytes()) != data:
                put(kept := self._path.with_name(f"{self._path.name}.before-restore"), earlier, 0o600, undo)
                self._note(f"元の設定は {kept} に残しました", f"the earlier settings are kept as {kept}")
        put(path, data, mode, undo)

    def _apply(self, undo: ExitStack) -> None:
        try:
            reply = asyncio.run(client.ask(self._state_dir, Reload(by=self._by, restoring=True), timeout=60))
        except client.BoxUnreachable:
            undo.close()
            # A box that was only slow may have taken the new settings after all.
            with suppress(Problem):
                asyncio.run(client.ask(self._state_dir, Reload(by=self._by)))
            raise
        if not reply.ok:
            words = Text("本体が受け付けませんでした: ", "the box refused: ") + (
                reply.message or Text("", "")
            )
            raise NotNow(words.ja, words.en)

    def _stage_history(self, scratch: ExitStack) -> Path | None:
        if archive.HISTORY not in self._backup.sizes:
            return None
        folder = scratch.enter_context(tempfile.TemporaryDirectory(dir=self._path.parent, prefix=".restore-"))
        try:
            history_copy.stage(self._backup.lines(archive.HISTORY), staged := Path(folder, "history.db"))
        except (ValueError, RecursionError):
            raise archive.unreadable(archive.HISTORY) from None
        return staged

    def _merge_history(self, staged: Path) -> None:
        """The settings are in force by now, so this is no reason to take them back."""
        try:
            count = history_copy.merge(staged, self._state_dir)
            self._note(f"履歴に {count} 件を加えました", f"entries added to the history: {count}")
        except database.FAILURES as error:
            failed = Text("履歴は復元できませんでした: ", "the history was not restored: ")
            self._notes.append(failed + (error.text if isinstance(error, Problem) else database.cause(error)))


def _settings(backup: Archive) -> tuple[str, Config]:
    try:
        text = backup.read(archive.SETTINGS).decode()
    except UnicodeError:
        raise archive.unreadable(archive.SETTINGS) from None
    try:
        given = config.loads(text, Path(archive.SETTINGS))
    except Problem as problem:
        words = Text("バックアップの設定を使えません: ", "the backup's settings will not do: ") + problem.text
        raise Problem(words.ja, words.en) from None
    for name, table, key in parse(text).files():
        members_of(backup, name, table.text(key))
    return text, given


def _require_room(backup: Archive, folder: Path) -> None:
    # The history is on the card twice for a while.
    needed = sum(backup.sizes.values()) + backup.sizes.get(archive.HISTORY, 0) + _SPARE_ROOM
    if shutil.disk_usage(folder).free < needed:
        raise Problem(
            f"ディスクの空きが足りません（{needed >> 20} MB 必要です）",
            f"the disk has too little room: {needed >> 20} MB is needed",
        )


def _wiring(settings: Config) -> object:
    """What `config.txt` has to know."""
    pins = {(relay.pin, relay.unpowered_level) for relay in settings.relays if relay.pin is not None}
    return pins, {panel.pins for panel in settings.panels if panel.pins}


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Not the folder itself, which may be the state folder, and which the running box has then locked."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = folder / RESTORE_LOCK
    descriptor = os.open(lock, os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o640)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise NotNow("別の復元が進行中です", "another restore is under way") from None
        try:
            # What a power cut left behind.
            for stale in folder.glob(".restore-*"):
                shutil.rmtree(stale, ignore_errors=True)
            yield
        finally:
            lock.unlink(missing_ok=True)
    finally:
        os.close(descriptor)
