"""Reading, previewing and saving the settings. The file's own text never goes to a browser."""

import asyncio
import codecs
import hmac
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from aiohttp import web
from msgspec.structs import astuple

from appliance import config
from appliance.language import Problem, Text, missing_extra
from appliance.protocol.requests import Reload
from appliance.reports.places.tables import JIS_PREFECTURES, VOLCANOES, coasts_on, regions_on
from appliance.web.answers import Body, Refusal, answer, outcome, read_body
from appliance.web.files import replace_file
from appliance.web.link import Link
from appliance.web.settings import Settings, settings_of


class _Proposal(Body, frozen=True):
    revision: str
    settings: Settings


@dataclass(frozen=True)
class _Version:
    text: str
    config: config.Config


class SettingsApi:
    def __init__(self, path: Path, link: Link) -> None:
        self._path = path
        self._link = link
        # A plain hash of the file would let a reader test guesses at the secrets in it.
        self._revision_key = secrets.token_bytes(32)
        self._saving = asyncio.Lock()

    async def read(self, _request: web.Request) -> web.Response:
        def view() -> dict[str, object]:
            present = self._present()
            return {"revision": self._revision(present.text), **_in_words(present.config)}

        async with self._saving:
            return answer(await asyncio.to_thread(view))

    async def preview(self, request: web.Request) -> web.Response:
        proposal = await read_body(request, _Proposal)

        def view() -> dict[str, object]:
            proposed = self._proposed(proposal).config
            return _in_words(proposed, *_outdated_sounds(self._present().config, proposed))

        return answer(await asyncio.to_thread(view))

    async def save(self, request: web.Request) -> web.Response:
        proposal = await read_body(request, _Proposal)
        async with self._saving:
            proposed = await asyncio.to_thread(self._proposed, proposal)
            await self._link.status()
            earlier = await asyncio.to_thread(self._swap, proposal.revision, proposed.text)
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
                )
                return outcome(kept + (reply.message or Text.same("")), 409)
        return outcome(Text("保存して、本体に反映しました", "Saved, and in force now"))

    def _revision(self, text: str) -> str:
        return hmac.new(self._revision_key, text.encode(), "sha256").hexdigest()[:32]

    def _present(self) -> _Version:
        try:
            text = config.read_text(self._path)
            return _Version(text, config.loads(text, self._path))
        except Problem:
            # The complaint may quote a line that holds a secret.
            raise Refusal(
                409,
                "設定ファイルを読めないか、誤りがあります。本体で hansho check を実行すると原因が分かります",
                "the configuration file is unreadable or has a mistake: `hansho check` on the box says where",
            ) from None

    def _require_unchanged(self, revision: str, text: str) -> None:
        if revision != self._revision(text):
            raise Refusal(
                409,
                "この画面を開いた後に設定が変更されました。読み込み直してから、もう一度変更してください",
                "the settings have changed since they were read: load them again, then repeat your change",
            )

    def _proposed(self, proposal: _Proposal) -> _Version:
        try:
            from appliance.web import toml_edit
        except ImportError:
            raise Refusal(501, missing_extra("web").text.ja, missing_extra("web").text.en) from None
        present = self._present()
        self._require_unchanged(proposal.revision, present.text)
        text = toml_edit.edited(present.text, present.config, proposal.settings)
        return _Version(text, config.loads(text, self._path))

    def _swap(self, revision: str, content: str | bytes) -> bytes:
        """Writes `content` if the file is still at `revision`, and returns the bytes that it replaced."""
        # Through a symbolic link, not over it.
        path = self._path.resolve()
        try:
            self._require_unchanged(revision, config.read_text(path))
            # Opened for writing, so that a file which was made read-only stays as it is.
            with path.open("r+b") as file:
                earlier, owner = file.read(), os.fstat(file.fileno())
            data = content if isinstance(content, bytes) else _saved_like(earlier, content)
            replace_file(path, data, mode=stat.S_IMODE(owner.st_mode), owner=owner)
        except OSError as error:
            raise Refusal(
                500, f"{path}: 書き込めません（{error.strerror}）", f"{path}: cannot write ({error.strerror})"
            ) from None
        return earlier

    async def _put_back(self, proposed: _Version, earlier: bytes) -> None:
        await asyncio.to_thread(self._swap, self._revision(proposed.text), earlier)


def _saved_like(earlier: bytes, text: str) -> bytes:
    """Always UTF-8, but with the line ends and the mark by which the file's editor will still read it."""
    unmarked_utf8 = earlier.decode(errors="replace").encode() == earlier and b"\0" not in earlier
    marked = earlier.startswith(codecs.BOM_UTF8) or not unmarked_utf8
    if b"\r\n" in earlier.replace(b"\0", b""):
        text = text.replace("\n", "\r\n")
    return text.encode("utf-8-sig" if marked else "utf-8")


def _outdated_sounds(present: config.Config, proposed: config.Config) -> Iterator[Text]:
    """The screens must not send people one way and the voice another."""
    for old, new in zip(astuple(present.instructions), astuple(proposed.instructions), strict=True):
        if old and new and old.sound and old.text != new.text:
            yield Text(
                f"音声ファイルは変わりません。放送は「{old.text}」のままです",
                f"the sound file does not change, so the voice will still say “{old.text}”",
            )


def _in_words(loaded: config.Config, *more_cautions: Text) -> dict[str, object]:
    from appliance import check

    try:
        cautions = check.cautions(loaded)
    except Problem as problem:
        cautions = [problem.text]
    return {
        "settings": settings_of(loaded),
        "description": check.describe(loaded),
        "cautions": [*more_cautions, *cautions],
    }


async def place_tables(_request: web.Request) -> web.Response:
    """What the pickers offer."""
    prefectures = [
        {"prefecture": prefecture, "regions": regions_on(code), "coasts": coasts_on(code)}
        for code, prefecture in JIS_PREFECTURES.items()
    ]
    return answer({"prefectures": prefectures, "volcanoes": list(VOLCANOES.values())})
