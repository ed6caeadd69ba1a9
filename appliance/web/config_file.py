"""The configuration file, as the page changes it. Its own text never goes to a browser."""

import asyncio
import codecs
import hmac
import os
import secrets
import stat
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from appliance import config
from appliance.language import Problem, Text, of_system
from appliance.protocol.requests import Reload
from appliance.store.files import replace_file
from appliance.web.answers import Refusal
from appliance.web.link import Link

SAVED = Text("保存して、本体に反映しました", "Saved, and in force now")
ODD_LAYOUT = Text(
    "設定ファイルの書き方が特殊なため、この画面からは変更できません。ファイルを直接編集してください",
    "the configuration is laid out in a way that this page cannot edit safely: edit the file itself",
)


@dataclass(frozen=True)
class Version:
    text: str
    config: config.Config


class ConfigFile:
    def __init__(self, path: Path, link: Link) -> None:
        self.path, self._link = path, link
        # A plain hash of the file would let a reader test guesses at the secrets in it.
        self._revision_key = secrets.token_bytes(32)
        # Held from reading what is there until a change is in force or taken back.
        self.changing = asyncio.Lock()

    def revision(self, text: str) -> str:
        return hmac.new(self._revision_key, text.encode(), "sha256").hexdigest()[:32]

    def present(self, revision: str | None = None) -> Version:
        """Refused if it is no longer at `revision`."""
        try:
            present = self.as_if(config.read_text(self.path))
        except Problem:
            # The complaint may quote a line that holds a secret.
            raise Refusal(
                409,
                "設定ファイルを読めないか、誤りがあります。本体で hansho check を実行すると原因が分かります",
                "the configuration file is unreadable or has a mistake: `hansho check` on the box says where",
            ) from None
        if revision is not None:
            self._require_unchanged(revision, present.text)
        return present

    def as_if(self, text: str) -> Version:
        return Version(text, config.loads(text, self.path))

    async def put_in_force(self, revision: str, proposed: Version) -> None:
        """If the box does not take it, the file is put back."""
        await self._link.status()
        earlier = await asyncio.to_thread(self._swap, revision, proposed.text)
        try:
            reply = await self._link.ask(Reload(by="web"))
        except Refusal:
            await self._put_back(proposed, earlier)
            # A box that was only slow may have taken the new settings after all.
            with suppress(Refusal):
                await self._link.ask(Reload(by="web"))
            raise
        if not reply.ok:
            await self._put_back(proposed, earlier)
            kept = Text(
                "本体が受け付けなかったため、元の設定のままです。",
                "The box refused, so the old settings stay. ",
            ) + (reply.message or Text.same(""))
            raise Refusal(409, kept.ja, kept.en)

    def _require_unchanged(self, revision: str, text: str) -> None:
        if revision != self.revision(text):
            raise Refusal(
                409,
                "この画面を開いた後に設定が変更されました。読み込み直してから、もう一度変更してください",
                "the settings have changed since they were read: load them again, then repeat your change",
            )

    def _swap(self, revision: str, content: str | bytes) -> bytes:
        """Writes `content` if the file is still at `revision`, and returns the bytes that it replaced."""
        # Through a symbolic link, not over it.
        path = self.path.resolve()
        try:
            self._require_unchanged(revision, config.read_text(path))
            # Opened for writing, so that a file which was made read-only stays as it is.
            with path.open("r+b") as file:
                earlier, owner = file.read(), os.fstat(file.fileno())
            data = content if isinstance(content, bytes) else _saved_like(earlier, content)
            replace_file(path, data, mode=stat.S_IMODE(owner.st_mode), owner=owner)
        except OSError as error:
            raise Refusal(
                500,
                f"{path}: 書き込めません（{of_system(error.strerror).ja}）",
                f"{path}: cannot write ({error.strerror})",
            ) from None
        return earlier

    async def _put_back(self, proposed: Version, earlier: bytes) -> None:
        await asyncio.to_thread(self._swap, self.revision(proposed.text), earlier)


def _saved_like(earlier: bytes, text: str) -> bytes:
    """Always UTF-8, but with the line ends and the mark by which the file's editor will still read it."""
    unmarked_utf8 = earlier.decode(errors="replace").encode() == earlier and b"\0" not in earlier
    marked = earlier.startswith(codecs.BOM_UTF8) or not unmarked_utf8
    if b"\r\n" in earlier.replace(b"\0", b""):
        text = text.replace("\n", "\r\n")
    return text.encode("utf-8-sig" if marked else "utf-8")
