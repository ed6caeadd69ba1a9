"""Whatever a person reads exists in Japanese and English, side by side in the source."""

import errno
import os
from collections.abc import Iterable
from typing import Literal

import msgspec

Language = Literal["ja", "en"]


class Text(msgspec.Struct, frozen=True):
    ja: str
    en: str

    def __getitem__(self, language: Language) -> str:
        return self.ja if language == "ja" else self.en

    def __add__(self, other: "Text") -> "Text":
        return Text(self.ja + other.ja, self.en + other.en)

    @classmethod
    def same(cls, text: str) -> "Text":
        """For what needs no translation: a name, a path, a message from the system."""
        return cls(text, text)

    def join(self, parts: Iterable["Text"]) -> "Text":
        parts = list(parts)
        return Text(self.ja.join(part.ja for part in parts), self.en.join(part.en for part in parts))


COMMA = Text("、", ", ")


class Problem(Exception):
    """Something that the user can mend. Shown as one line, never as a traceback."""

    def __init__(self, ja: str, en: str) -> None:
        super().__init__(en)
        self.text = Text(ja, en)


_SYSTEM = {
    os.strerror(errno.ENOENT): "ファイルかフォルダーがありません",
    os.strerror(errno.EACCES): "権限がありません",
    os.strerror(errno.EPERM): "許可されていない操作です",
    os.strerror(errno.EISDIR): "フォルダーです",
    os.strerror(errno.ENOTDIR): "フォルダーではありません",
    os.strerror(errno.EEXIST): "すでにあります",
    os.strerror(errno.ENAMETOOLONG): "名前が長すぎます",
    os.strerror(errno.ELOOP): "リンクが循環しています",
    os.strerror(errno.ENOSPC): "ディスクがいっぱいです",
    os.strerror(errno.EROFS): "読み取り専用になっています",
    os.strerror(errno.EIO): "入出力エラーです",
    os.strerror(errno.EBADF): "開かれていません",
    os.strerror(errno.EBUSY): "使用中です",
    os.strerror(errno.EAGAIN): "今は使えません",
    os.strerror(errno.ENODEV): "機器がありません",
    os.strerror(errno.ENXIO): "機器がありません",
    os.strerror(errno.EADDRINUSE): "そのポートはほかで使われています",
    os.strerror(errno.EADDRNOTAVAIL): "この機器のアドレスではありません",
    os.strerror(errno.ECONNREFUSED): "接続を拒否されました",
    os.strerror(errno.ECONNRESET): "相手に切断されました",
    os.strerror(errno.EHOSTUNREACH): "相手に届きません",
    os.strerror(errno.ENETUNREACH): "ネットワークにつながっていません",
    os.strerror(errno.ETIMEDOUT): "応答がありません",
    "certificate has expired": "証明書の期限が切れています",
    "certificate is not yet valid": "証明書の有効期間の前です",
    "self-signed certificate": "自己署名の証明書です",
    "self-signed certificate in certificate chain": "発行元を信頼できません",
    "unable to get local issuer certificate": "発行元を信頼できません",
    "not a working serial port": "使えるシリアルポートではありません",
    "timed out": "応答がありません",
    "unreachable": "相手に届きません",
    "Name or service not known": "その名前のホストが見つかりません",
    "Temporary failure in name resolution": "ホスト名を調べられません",
}


def of_system(phrase: str | None) -> Text:
    """A cause as the system or OpenSSL words it, in English whatever the locale. A rare one stays so."""
    return Text(_SYSTEM.get(phrase or "", phrase or "原因不明"), phrase or "cause unknown")


def missing_extra(extra: str) -> Problem:
    return Problem(
        f"追加部品 {extra} が入っていません。"
        f"ソースのフォルダーで pip install '.[{extra}]' を実行してください",
        f"the '{extra}' extra of hansho[{extra}] is not installed: "
        f"run pip install '.[{extra}]' in the source folder",
    )


def locale_language() -> Language:
    for variable in ("HANSHO_LANG", "LC_ALL", "LC_MESSAGES", "LANG"):
        if value := os.environ.get(variable):
            return "ja" if value.startswith("ja") else "en"
    return "en"
