"""The configuration and the page's password, checked by the version that is about to run."""

import json
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .machine import CONFIG, STATE, USER, Stop, as_service, content, put, say

_DRAFT = CONFIG.with_name("new.toml")
# A configuration may be in any encoding, so only the box's own reader can say what it holds.
_DESCRIBE = """
import json, pathlib, sys
from appliance import config
read = config.load(pathlib.Path(sys.argv[1]))
print(json.dumps({
    "state_dir": str(read.system.state_dir.resolve()),
    "page": read.web and read.web.url,
    "panels": [panel.type for panel in read.panels],
    "ports": [getattr(part, "port", None) for part in (*read.sources, *read.relays, *read.panels)],
}))
"""
_PANEL_LINES = {"max7219": "dtparam=spi=on", "hub75": "dtparam=audio=off"}


@dataclass(frozen=True)
class Settings:
    text: bytes
    boot_lines: list[str]
    # The page's address, if there is one.
    page: str | None


def settle(release: Path, given: bytes | None, key: bytes | None) -> Settings:
    """From the file given, or else the one installed, or else `hansho init`. Changes nothing."""
    hansho = release / "bin/hansho"
    # Beside the real one, so that its relative paths mean what they will mean.
    path = CONFIG if given is None and CONFIG.exists() else _DRAFT
    try:
        put(_DRAFT, given, mode=0o640, owner=USER)
        if not path.exists():
            say("設定を作ります", "Making the configuration")
            if as_service(hansho, "init", "--config", path).returncode:
                raise Stop(
                    "設定がありません。端末から実行するか、--config FILE を付けてください",
                    "there is no configuration: run this from a terminal, or give --config FILE",
                )
        say("設定を確認しています", "Checking the configuration")
        with tempfile.TemporaryDirectory() as credentials:
            put(Path(credentials, "dmdata-key"), key, mode=0o400, owner=USER)
            shutil.chown(credentials, USER)
            _output(hansho, "check", "--config", path, capture=False, credentials=Path(credentials))
        facts = json.loads(_output(release / "bin/python", "-c", _DESCRIBE, path))
        if Path(facts["state_dir"]) != STATE.resolve():
            raise Stop(
                f'設定の [system] state_dir は消すか "{STATE}" にしてください。'
                "サービスは他の場所に書き込めません",
                f'leave [system] state_dir out or make it "{STATE}": the service can write nowhere else',
            )
        lines = _output(hansho, "safe-pins", "--config", path, "--boot-lines").splitlines()
        lines += [_PANEL_LINES[panel] for panel in facts["panels"] if panel in _PANEL_LINES]
        if {"/dev/serial0", "/dev/ttyS0"} & set(facts["ports"]):
            lines.append("enable_uart=1")
        return Settings(content(path) or b"", lines, facts["page"])
    finally:
        put(_DRAFT, None)


def set_password(release: Path, *, from_stdin: bool) -> None:
    """Asks only if there is none yet."""
    command = (release / "bin/hansho", "password", "--config", CONFIG)
    if from_stdin:
        if as_service(*command, "--stdin").returncode:
            raise Stop(
                "導入は済みましたが、パスワードを設定できませんでした。"
                "sudo hansho password を実行してください",
                "installed, but the password was not set: run sudo hansho password",
            )
    elif sys.stdin.isatty() and not has_password():
        say("Web画面のパスワードを決めてください", "Choose the page's password")
        for _ in range(3):
            if as_service(*command).returncode == 0:
                return


def has_password() -> bool:
    return (STATE / "password.json").exists()


def _output(*command: str | Path, capture: bool = True, credentials: Path | None = None) -> str:
    done = as_service(*command, capture=capture, credentials=credentials)
    if done.returncode:
        raise Stop(
            "この版と設定は確認を通りませんでした（原因は上記）。動作中の版と設定はそのままです",
            "this version and configuration failed the check above; what was installed is unchanged",
        )
    return done.stdout
