"""The configuration and the page's password, checked by the version that is about to run."""

import json
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import boot, system
from .machine import CONFIG, STATE, USER, Stop, as_service, content, language, put, say

_DRAFT = CONFIG.with_name("new.toml")
_PIN_LINE = re.compile(r"gpio=[0-9]{1,2}=op,(dl,pd|dh,pu)")
_PANEL_LINES = {"max7219": "dtparam=spi=on", "hub75": "dtparam=audio=off"}


@dataclass(frozen=True)
class Settings:
    """As it is made, those of a box that is not set up."""

    text: bytes | None = None
    needs: boot.Needs = field(default_factory=boot.Needs)
    # The page's address, if there is one.
    page: str | None = None
    # What `hansho check` says, by language.
    described: dict[str, str] = field(default_factory=dict)


def settle(release: Path, given: bytes | None, key: bytes | None) -> Settings:
    """From the file given, or else the one installed, or else `hansho init`. Changes no setting."""
    with _draft(given):
        path = CONFIG if given is None and CONFIG.exists() else _DRAFT
        if not path.exists():
            say("設定を作ります", "Making the configuration")
            if as_service(release / "bin/hansho", "init", "--config", path).returncode:
                raise Stop(
                    "設定がありません。もう一度実行するか、--config FILE を付けてください",
                    "there is no configuration: run this again, or give --config FILE",
                )
        say("設定を確認しています", "Checking the configuration")
        try:
            chosen = examine(release, path, key, may_install=True)
        except Stop as stop:
            raise Stop(
                f"{stop.ja}\n動作中の版と設定はそのままです", f"{stop.en}\nWhat was installed is unchanged."
            ) from None
        print(chosen.described[language()], flush=True)
        return chosen


def try_out(release: Path, text: bytes, name: str, key: bytes | None) -> Settings:
    """With no network and nobody to ask. A complaint calls the file `name`."""
    with _draft(text):
        try:
            return examine(release, _DRAFT, key)
        except Stop as stop:
            raise Stop(*(words.replace(str(_DRAFT), name) for words in (stop.ja, stop.en))) from None


def examine(release: Path, path: Path, key: bytes | None, *, may_install: bool = False) -> Settings:
    facts = _facts(release, path, key)
    if facts.get("gpio") == "rpi-gpio" and not system.has_rpi_gpio():
        if not may_install:
            raise Stop(
                'gpio = "rpi-gpio" に必要な RPi.GPIO が入っていません。'
                "この行を消すか、sudo hansho-install --config で導入してください",
                'gpio = "rpi-gpio" needs RPi.GPIO, which is not installed: '
                "take that line out, or give the file to sudo hansho-install --config",
            )
        system.install_rpi_gpio()
        facts = _facts(release, path, key)
    if "problem" in facts:
        raise Stop(facts["problem"]["ja"], facts["problem"]["en"])
    if Path(facts["state_dir"]) != STATE.resolve():
        raise Stop(
            f'設定の [system] state_dir は消すか "{STATE}" にしてください。'
            "サービスは他の場所に書き込めません",
            f'leave [system] state_dir out or make it "{STATE}": the service can write nowhere else',
        )
    lines = _output(release / "bin/hansho", "safe-pins", "--config", path, "--boot-lines").splitlines()
    # They come from a process with the service's rights, and root writes them to config.txt.
    if not all(map(_PIN_LINE.fullmatch, lines)):
        raise Stop("ピンの設定を確認できませんでした", "the lines for the pins are not what they should be")
    lines += [_PANEL_LINES[panel] for panel in facts["panels"] if panel in _PANEL_LINES]
    pi5_lines = []
    if facts["header_uart"]:
        lines.append("enable_uart=1")
        # Without the second, a Pi 5's serial0 is its debug connector.
        pi5_lines = ["dtparam=uart0=on", "dtparam=uart0_console"]
    needs = boot.Needs(lines, pi5_lines, facts["any_uart"])
    return Settings(content(path), needs, facts["page"], facts["described"])


def save(text: bytes | None) -> None:
    put(CONFIG, text, mode=0o640, owner=USER)


def keep_earlier(earlier: bytes | None, later: bytes | None) -> None:
    if earlier not in (None, later):
        put(CONFIG.with_name("hansho.toml.before"), earlier, mode=0o640, owner=USER)


def set_password(release: Path, *, from_stdin: bool, may_ask: bool) -> None:
    """Asks only if there is none yet."""
    command = (release / "bin/hansho", "password", "--config", CONFIG)
    if from_stdin:
        if as_service(*command, "--stdin").returncode:
            raise Stop(
                "導入は済みましたが、パスワードを設定できませんでした。"
                "sudo hansho password を実行してください",
                "installed, but the password was not set: run sudo hansho password",
            )
    elif may_ask and not has_password():
        say("Web画面のパスワードを決めてください", "Choose the page's password")
        for _ in range(3):
            if as_service(*command).returncode == 0:
                return


def has_password() -> bool:
    return (STATE / "password.json").exists()


@contextmanager
def _draft(text: bytes | None) -> Iterator[None]:
    """Beside the real one, so that its relative paths mean what they will mean."""
    try:
        put(_DRAFT, text, mode=0o640, owner=USER)
        yield
    finally:
        put(_DRAFT, None)


def _facts(release: Path, path: Path, key: bytes | None) -> dict[str, Any]:
    """A configuration may be in any encoding, so only the box's own reader can say what it holds."""
    with tempfile.TemporaryDirectory() as credentials:
        put(Path(credentials, "dmdata-key"), key, mode=0o400, owner=USER)
        shutil.chown(credentials, USER)
        command = (release / "bin/python", "-P", "-m", "appliance.check.facts", path)
        return dict(json.loads(_output(*command, credentials=Path(credentials))))


def _output(*command: str | Path, credentials: Path | None = None) -> str:
    done = as_service(*command, capture=True, credentials=credentials)
    if done.returncode:
        raise Stop(
            "この版は設定を確認できませんでした（原因はログにあります）",
            "this version could not check the configuration; the log has the cause",
        )
    return done.stdout
