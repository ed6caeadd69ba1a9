"""The installer's command line, and its steps in order."""

import argparse
import os
import re
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path

from . import admin, boot, card, image, japanese, notices, releases, root, service, settings, system
from .machine import (
    ADMIN_SOCKET,
    CARD_UNIT,
    COMMANDS,
    CONFIG,
    DMDATA_KEY,
    ENABLED,
    HOME,
    STATE,
    SYSTEM_FILES,
    UNIT,
    Stop,
    ask,
    content,
    locked,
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
        os.umask(0o022)
        os.environ["PATH"] = "/usr/sbin:/usr/bin:/sbin:/bin"
        # A dropped SSH session must not leave an upgrade half done.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        if not options.from_card:
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        _carry_out(options)
    except Stop as stop:
        complaint = str(stop)
    except OSError as error:
        complaint = words(*japanese.cause(error))
    except KeyboardInterrupt:
        complaint = words("中断しました。もう一度実行できます", "interrupted; it is safe to run this again")
    else:
        return 0
    print(f"hansho: {complaint}", file=sys.stderr)
    return 1


def _options() -> argparse.Namespace:
    # First, since the help and any complaint are in that language. The commands that this runs inherit it.
    for chosen in re.findall(r"\0--lang[=\0](ja|en)(?=\0)", "\0".join([*sys.argv, ""])):
        os.environ["HANSHO_LANG"] = chosen
    japanese.translate_argparse()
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
        ("--root", "ここにマウントしたシステムに導入する", "install into the system that is mounted here"),
        ("--image", "この Raspberry Pi OS から Hansho のイメージを作る", "make an image from this stock one"),
        ("--output", "--image と共に: 作るファイル (hansho.img)", "with --image: what to make (hansho.img)"),
    ):
        parser.add_argument(
            flag, type=Path, metavar="DIR" if flag == "--root" else "FILE", help=words(ja, en)
        )
    for flag, ja, en in (
        ("--password-stdin", "Web画面のパスワードを標準入力から読む", "read the page's password from stdin"),
        (
            "--unattended",
            "何も尋ねない。設定がなければ未設定のまま",
            "ask nothing, even with no configuration",
        ),
        ("--uninstall", "取り除く。設定と履歴は残す", "remove it, keeping settings and history"),
        ("--purge", "--uninstall と共に: 設定と履歴も消す", "with --uninstall: remove those too"),
    ):
        parser.add_argument(flag, action="store_true", help=words(ja, en))
    parser.add_argument("--lang", choices=("ja", "en"), help=words("表示の言語", "Japanese or English"))
    # What hansho-card.service runs.
    parser.add_argument("--from-card", action="store_true", help=argparse.SUPPRESS)
    # And hansho-admin@.service.
    parser.add_argument("--for-page", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.purge and not options.uninstall:
        parser.error(words("--purge には --uninstall が必要です", "--purge goes with --uninstall"))
    if options.output and not options.image:
        parser.error(words("--output には --image が必要です", "--output goes with --image"))
    others = (options.config, options.dmdata_key, options.password_stdin, options.root, options.uninstall)
    if options.image and any(others):
        parser.error(
            words(
                "--image と使えるのは --output だけです。イメージには設定、キー、パスワードを入れません",
                "--image takes only --output: an image holds no settings, key or password",
            )
        )
    return options


def _carry_out(options: argparse.Namespace) -> None:
    if options.image:
        image.build(_SOURCE, options.image, options.output or Path("hansho.img"))
    elif options.root:
        flags = {
            "--password-stdin": options.password_stdin,
            "--uninstall": options.uninstall,
            "--purge": options.purge,
        }
        files = {"--config": options.config, "--dmdata-key": options.dmdata_key}
        root.install(
            _SOURCE,
            options.root,
            [flag for flag, given in flags.items() if given],
            {flag: file for flag, file in files.items() if file},
        )
    elif not (shutil.which("apt-get") and shutil.which("systemctl")):
        raise Stop("Raspberry Pi OS か Debian が必要です", "this needs Raspberry Pi OS or Debian")
    elif options.from_card:
        card.at_boot()
    elif options.for_page:
        admin.serve()
    else:
        with locked(wait=False):
            if options.uninstall:
                _uninstall(purge=options.purge)
            else:
                _install(options)


def _install(options: argparse.Namespace) -> None:
    system.refuse_32_bit(Path("/"))
    may_ask = not options.unattended and sys.stdin is not None and sys.stdin.isatty()
    given = options.config and options.config.read_bytes()
    key = options.dmdata_key.read_bytes() if options.dmdata_key else content(DMDATA_KEY)
    unconfigured = given is None and not CONFIG.exists() and not may_ask
    if unconfigured and options.password_stdin:
        raise Stop(
            "--password-stdin には設定が必要です: --config FILE", "--password-stdin needs --config FILE"
        )
    system.install_packages(announce=unconfigured)
    system.make_user()
    system.keep_time(booted=service.booted())
    release = releases.build(_SOURCE)
    chosen = settings.Settings() if unconfigured else settings.settle(release, given, key)

    files: dict[Path, bytes | None] = {CONFIG: chosen.text, DMDATA_KEY: key}
    files |= {path: (release / "source/systemd" / name).read_bytes() for path, name in SYSTEM_FILES.items()}
    old, new = Installation.present(list(files)), Installation(release, files)
    # Worked out now, so that a config.txt that cannot be edited stops the upgrade before it starts.
    boot_change = boot.plan(chosen.needs)
    # A restart drops every fail-safe relay, so there is none without a cause.
    if service.booted() and not (new == old and service.is_active()):
        switch(old, new)
    else:
        new.apply()
        if service.booted() and not unconfigured:
            # The file may have been edited by hand, and config.txt is about to follow it.
            run("systemctl", "reload", UNIT.name)
    settings.keep_earlier(old.files[CONFIG], chosen.text)
    if release != old.release:
        releases.keep_only(release, old.release)
    boot_change.apply()
    notices.refresh()
    if chosen.page or options.password_stdin:
        settings.set_password(release, from_stdin=options.password_stdin, may_ask=may_ask)
    if service.booted():
        run("systemctl", "start", ADMIN_SOCKET.name)
    if unconfigured and service.booted():
        # It takes the notices down when a configuration comes.
        run("systemctl", "start", "--no-block", CARD_UNIT.name)
    drop_ins = [path for path in SYSTEM_FILES if path.parent != UNIT.parent]
    _report(
        chosen, reboot=bool(boot_change.files) or any(old.files[path] != files[path] for path in drop_ins)
    )


def _report(chosen: settings.Settings, *, reboot: bool) -> None:
    if chosen.text is None:
        say(
            "導入しましたが未設定で、警報は鳴りません。カードに hansho.toml を置いて起動してください",
            "Installed, but NOT SET UP: no alarm will sound until it boots with a hansho.toml on the card",
        )
    elif service.booted():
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
    if not boot.folder():
        say(
            "注意: config.txt がないため、起動中のピンの状態は設定していません",
            "Note: there is no config.txt, so nothing holds the pins safe during boot",
        )
    if reboot and service.booted():
        say(
            "システムの設定を更新しました。再起動すると有効になります: sudo reboot",
            "The system's settings have changed, and take effect at the next boot: sudo reboot",
        )


def _uninstall(*, purge: bool) -> None:
    service.stop()
    for unit in ENABLED:
        ask("systemctl", "disable", *["--now"] * service.booted(), unit.name)
    for path in (*SYSTEM_FILES, *COMMANDS):
        put(path, None)
    with suppress(FileNotFoundError):
        shutil.rmtree(HOME)
    if service.booted():
        run("systemctl", "daemon-reload")
    notices.remove()
    boot.follow(None)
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
