"""`[web]`."""

import re
import ssl
from pathlib import Path
from typing import Annotated

from appliance.config.values import Address, Endpoint, Parse, Section, plain
from appliance.language import Problem, Text, of_system


def _parse_host_name(value: object) -> str:
    try:
        name = plain(value).removesuffix(".").encode("idna").decode()
    except UnicodeError:
        name = ""
    if not re.fullmatch(r"[a-z0-9_.-]+", name):
        raise Problem(
            f"{value!r} はホスト名ではありません。"
            '"hansho.example.jp" のように、http:// やポートを付けずに書いてください',
            f'{value!r} is not a host name: write it like "hansho.example.jp", with no http:// and no port',
        )
    return name


class Web(Section, frozen=True):
    listen: Endpoint = Address("127.0.0.1", 8080)
    # Names by which browsers reach the box, beyond its addresses and its own host name.
    hosts: tuple[Annotated[str, Parse(_parse_host_name)], ...] = ()
    # PEM files. The key may be in the certificate's file.
    cert_file: Path | None = None
    key_file: Path | None = None

    def __post_init__(self) -> None:
        if self.key_file and not self.cert_file:
            raise Problem("key_file には cert_file が必要です", "key_file needs cert_file")

    @property
    def url(self) -> str:
        """The page's address on the box itself."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.listen.host, self.listen.host)
        return f"{'https' if self.cert_file else 'http'}://{Address(host, self.listen.port)}/"

    def tls(self) -> ssl.SSLContext | None:
        if self.cert_file is None:
            return None
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        files = ", ".join(str(file) for file in (self.cert_file, self.key_file) if file)
        try:
            # With no password given, OpenSSL would wait for one on the terminal.
            context.load_cert_chain(self.cert_file, self.key_file, password="")
        except ssl.SSLError:
            raise Problem(
                f"[web] {files}: PEM形式の証明書と、それに対応するパスフレーズなしの秘密鍵が必要です",
                f"[web] {files}: expected a PEM certificate and its key, with no passphrase",
            ) from None
        except OSError as error:
            raise Problem(
                f"[web] {files}: 読めません（{of_system(error.strerror).ja}）",
                f"[web] {files}: {error.strerror}",
            ) from None
        return context

    def cautions(self) -> list[Text]:
        if self.tls() or re.fullmatch(r"localhost|::1|127\.[0-9.]+", self.listen.host):
            return []
        return [
            Text(
                "画面を暗号化せずにネットワークへ公開しています。"
                "パスワードを守るには [web] に cert_file を設定してください",
                "The page is on the network unencrypted: set cert_file in [web] to protect the password",
            )
        ]
