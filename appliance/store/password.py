"""The page's one password, kept as a salted scrypt hash in the state folder."""

import hashlib
import hmac
import secrets
import unicodedata
from pathlib import Path
from typing import Annotated

import msgspec

from appliance.language import Problem, of_system
from appliance.store.files import replace_file

FILE_NAME = "password.json"
SHORTEST, LONGEST = 8, 256


class PasswordHash(msgspec.Struct, frozen=True, kw_only=True, tag_field="method", tag="scrypt"):
    salt: bytes
    hash: bytes = b""
    # A small n with a larger p costs a guesser as much time, and the box only 16 MB.
    log_n: Annotated[int, msgspec.Meta(ge=10, le=15)] = 14
    p: Annotated[int, msgspec.Meta(ge=1, le=16)] = 5

    def derive(self, password: str) -> bytes:
        # An input method may send full-width letters for what was set in plain ones.
        data = unicodedata.normalize("NFKC", password).encode(errors="replace")
        return hashlib.scrypt(
            data, salt=self.salt, n=1 << self.log_n, r=8, p=self.p, maxmem=1 << 26, dklen=32
        )

    def matches(self, password: str) -> bool:
        return hmac.compare_digest(self.derive(password), self.hash)


def set_password(state_dir: Path, password: str) -> None:
    if not SHORTEST <= len(password) <= LONGEST:
        raise Problem(
            f"パスワードは{SHORTEST}文字以上{LONGEST}文字以下にしてください",
            f"the password must have from {SHORTEST} to {LONGEST} characters",
        )
    if not unicodedata.normalize("NFKC", password).isprintable():
        raise Problem(
            "パスワードに、画面から入力できない文字（改行、タブ、UTF-8でない文字など）があります",
            "the password holds what cannot be typed: a line break, a tab or text that is not UTF-8",
        )
    salted = PasswordHash(salt=secrets.token_bytes(16))
    data = msgspec.json.encode(msgspec.structs.replace(salted, hash=salted.derive(password)))
    path = state_dir / FILE_NAME
    try:
        state_dir.mkdir(parents=True, exist_ok=True)
        # Run with sudo, this must still leave a file that the service can read.
        replace_file(path, data + b"\n", mode=0o600, owner=state_dir.stat())
        if path.stat().st_uid != state_dir.stat().st_uid:
            path.chmod(0o640)
    except OSError as error:
        raise Problem(
            f"{path}: 書き込めません（{of_system(error.strerror).ja}）",
            f"{path}: cannot write ({error.strerror})",
        ) from None


def read_hash(state_dir: Path) -> PasswordHash | None:
    """None if no password has been set."""
    try:
        return msgspec.json.decode((state_dir / FILE_NAME).read_bytes(), type=PasswordHash)
    except FileNotFoundError:
        return None
    except (OSError, msgspec.DecodeError, UnicodeError):
        raise Problem(
            "保存されたパスワードを読めません。本体で sudo hansho password を実行して設定し直してください",
            "the stored password cannot be read: set it again by running `sudo hansho password` on the box",
        ) from None
