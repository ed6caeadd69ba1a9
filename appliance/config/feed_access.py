"""Where an internet feed is, and the key that opens it. No message here repeats a secret."""

import codecs
import os
import re
from pathlib import Path
from urllib.parse import urlsplit

from appliance.config.values import plain
from appliance.language import Problem, of_system

KEY_VARIABLE = "DMDATA_API_KEY"
KEY_CREDENTIAL = "dmdata-key"
_SCHEMES = {"http": "http", "ws": "http", "https": "https", "wss": "https"}


def parse_origin(value: object) -> str:
    """The scheme, as http or https, with the host and port. A feed keeps its own paths."""
    try:
        parts = urlsplit(plain(value))
        valid = parts.scheme in _SCHEMES and parts.port != 0
        valid = valid and bool(re.fullmatch(r"([a-z0-9_.-]+|\[[0-9a-f:.]+\])(:[0-9]+)?", parts.netloc))
        (parts.hostname or "").encode("idna")
    except ValueError:
        valid = False
    if not valid:
        raise Problem(
            '"https://relay.example.jp:8443" のように書いてください'
            "（http・https・ws・wss で始め、ユーザー名は付けません）",
            'write a URL like "https://relay.example.jp:8443": http, https, ws or wss, with no user name',
        )
    return f"{_SCHEMES[parts.scheme]}://{parts.netloc}"


def is_unencrypted(origin: str) -> bool:
    """Whether its traffic leaves the box in the clear."""
    parts = urlsplit(origin)
    return parts.scheme == "http" and not re.fullmatch(r"localhost|::1|127\.[0-9.]+", parts.hostname or "")


def dmdata_key(key_file: Path | None) -> str:
    """From `key_file`, or else the systemd credential, or else the environment."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    if key_file is None and folder and (Path(folder) / KEY_CREDENTIAL).exists():
        key_file = Path(folder) / KEY_CREDENTIAL
    if key_file:
        # A name that begins as DMDATA's keys do is the key itself, pasted in the wrong place.
        where = "key_file" if key_file.name.startswith("AKe.") else str(key_file)
        key = _read_key(key_file, where)
    else:
        where, key = KEY_VARIABLE, os.environ.get(KEY_VARIABLE, "").strip()
        if not key:
            raise Problem(
                f"DMDATA の API キーがありません。key_file、systemd の認証情報 {KEY_CREDENTIAL}、"
                f"環境変数 {KEY_VARIABLE} のどれかで渡してください",
                f"no DMDATA API key was found: give it in key_file, the systemd credential {KEY_CREDENTIAL} "
                f"or the variable {KEY_VARIABLE}",
            )
    if not re.fullmatch(r"[!-~]{1,512}", key):
        raise Problem(
            f"{where}: DMDATA の API キーだけを半角で1行に書いてください",
            f"{where}: expected the DMDATA API key alone, on one line",
        )
    return key


def _read_key(path: Path, where: str) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(4096)
    except OSError as error:
        raise Problem(
            f"{where}: DMDATA の API キーのファイルを読めません（{of_system(error.strerror).ja}）",
            f"{where}: cannot read the DMDATA key file ({error.strerror})",
        ) from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace").strip()
