"""The installer's command line, and its steps in order."""

import argparse
import fcntl
import os
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path

from . import boot, releases, service, settings, system
from .machine import (
    COMMANDS,
    CONFIG,
    DMDATA_KEY,
    HOME,
    STATE,
    UNIT,
    USER,
    WATCHDOG,
    Stop,
    ask,
    content,
    put,
    run,
    say,
    words,
)
from .switch import Installation, switch

_SOURCE = Path(__file__).resolve().parents[2]


def main() -> int:
    options = _options()
    try:
        if os.geteuid() != 0:
            raise Stop("sudo を付けて実行してください", "run this with sudo")
        if not (shutil.which("apt-get") and shutil.which("systemctl")):
            raise Stop("Raspberry Pi OS か Debian が必要です", "this needs Raspberry Pi OS or Debian")
        os.umask(0o022)
        os.environ["PATH"] = "/usr/sbin:/usr/bin:/sbin:/bin"
        # A dropped SSH session must not leave an upgrade half done.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        _lock()
        if options.uninstall:
            _uninstall(purge=options.purge)
        else:
            _install(options)
    except Stop as stop:
        complaint = str(stop)
    except OSError as error:
        complaint = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except KeyboardInterrupt:
        complaint = words("中断しました。もう一度実行できます", "interrupted; it is safe to run this again")
    else:
        return 0
    print(f"hansho: {complaint}", file=sys.stderr)
    return 1


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        allow_abbrev=False,
        description=words(
            "Hansho を導入・更新します。何度実行してもかまいません。",
            "Install or upgrade Hansho. It is safe to run again.",
        ),
    )
    for flag, ja, en in (
        ("--config", "質問に答える代わりにこの設定を使う", "use this configuration instead of asking"),
        ("--dmdata-key", "DMDATA.JP の API キーを書いたファイル", "a file that holds the DMDATA.JP API key"),
    ):
        parser.add_argument(flag, type=Path, metavar="FILE", help=words(ja, en))
    for flag, ja, en in (
        ("--password-stdin", "Web画面のパスワードを標準入力から読む", "read the page's password from stdin"),
        ("--uninstall", "取り除く。設定と履歴は残す", "remove it, keeping settings and history"),
        ("--purge", "--uninstall と共に: 設定と履歴も消す", "with --uninstall: remove those too"),
    ):
        parser.add_argument(flag, action="store_true", help=words(ja, en))
    options = parser.parse_args()
    if options.purge and not options.uninstall:
        parser.error(words("--purge には --uninstall が必要です", "--purge goes with --uninstall"))
    return options


def _lock() -> None:
    """Held until the process ends."""
    try:
        fcntl.flock(os.open("/run/hansho-install.lock", os.O_CREAT, 0o600), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise Stop("別のインストーラーが実行中です", "another installer is running") from None


def _install(options: argparse.Namespace) -> None:
    given = options.config and options.config.read_bytes()
    key = options.dmdata_key.read_bytes() if options.dmdata_key else content(DMDATA_KEY)
    system.install_packages()
    system.make_user()
    system.keep_time(booted=service.booted())
    release = releases.build(_SOURCE)
    chosen = settings.settle(release, given, key)

    files: dict[Path, bytes | None] = {
        CONFIG: chosen.text,
        DMDATA_KEY: key,
        UNIT: (release / "source/systemd/hansho.service").read_bytes(),
        WATCHDOG: (release / "source/systemd/watchdog.conf").read_bytes(),
    }
    old, new = Installation.present(list(files)), Installation(release, files)
    config_txt = boot.find()
    # Worked out now, so that a config.txt that cannot be edited stops the upgrade before it starts.
    boot_text = boot.with_block(config_txt.read_bytes(), chosen.boot_lines) if config_txt else None
    # A restart drops every fail-safe relay, so there is none without a cause.
    if service.booted() and not (new == old and service.is_active()):
        switch(old, new)
    else:
        new.apply()
        if service.booted():
            # The file may have been edited by hand, and config.txt is about to follow it.
            run("systemctl", "reload", UNIT.name)
    if old.files[CONFIG] not in (None, chosen.text):
        put(CONFIG.with_name("hansho.toml.before"), old.files[CONFIG], mode=0o640, owner=USER)
    if release != old.release:
        releases.keep_only(release, old.release)
    reboot = config_txt and boot_text != config_txt.read_bytes()
    if config_txt and reboot:
        put(config_txt, boot_text)
        os.sync()
    if chosen.page or options.password_stdin:
        settings.set_password(release, from_stdin=options.password_stdin)

    if service.booted():
        say("Hansho は動作しています。hansho status で確認できます", "Hansho is running: see hansho status")
    else:
        say("導入しました。次の起動から動作します", "Installed: it will run from the next boot")
    if chosen.page:
        say(f"Web画面: {chosen.page}", f"The page: {chosen.page}")
        if not settings.has_password():
            say(
                "パスワードが未設定です: sudo hansho password", "It has no password yet: sudo hansho password"
            )
    if operator := system.admit_operator():
        say(
            f"{operator} は次のログインから sudo なしで hansho を使えます",
            f"From their next login, {operator} can use hansho without sudo",
        )
    if not config_txt:
        say(
            "注意: config.txt がないため、起動中のピンの状態は設定していません",
            "Note: there is no config.txt, so nothing holds the pins safe during boot",
        )
    elif reboot:
        say(
            f"{config_txt} を更新しました。再起動すると有効になります: sudo reboot",
            f"{config_txt} has changed and takes effect at the next boot: sudo reboot",
        )


def _uninstall(*, purge: bool) -> None:
    service.stop()
    ask("systemctl", "disable", UNIT.name)
    for path in (UNIT, WATCHDOG, *COMMANDS):
        put(path, None)
    with suppress(FileNotFoundError):
        shutil.rmtree(HOME)
    if service.booted():
        run("systemctl", "daemon-reload")
    if config_txt := boot.find():
        put(config_txt, boot.without_block(config_txt.read_bytes()))
    if purge:
        put(DMDATA_KEY, None)
        system.remove_user_and_data()
        say("設定と履歴も含めて取り除きました", "Removed, with its settings and history")
    else:
        say(
            f"取り除きました。設定（{CONFIG.parent}）と履歴（{STATE}）は残っています",
            f"Removed. The settings in {CONFIG.parent} and the history in {STATE} remain",
        )
    say(
        "警報は出なくなり、起動中のピンも保持されません。リレーの配線を外してください",
        "No alarm will sound, and nothing holds the pins during boot: disconnect the relays",
    )
