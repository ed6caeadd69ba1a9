"""The answers so far, and the configuration that they make."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec.structs import replace

from appliance import config
from appliance.config.pins import Relay
from appliance.config.starter import FREE_FEEDS, starter
from appliance.config.values import Address
from appliance.language import Language, Problem
from appliance.reports.places import find_coast, find_region
from appliance.store.files import replace_file
from appliance.web.answers import Body
from appliance.web.equipment.change import Change, Edit, edit_for
from appliance.web.equipment.controls import WRITE_ONLY
from appliance.web.settings import check_name

Use = Literal["school", "office", "factory"]
_FILE_NAME = "set-up-so-far.json"
# Any region will do to learn which relays a use comes with.
_ANYWHERE = "390"


class Draft(Body, frozen=True):
    # Where the page had got to, and what it found for the address. They mean nothing to the box.
    step: int = 0
    place: dict[str, Any] | None = None

    language: Language = "ja"
    name: str = ""
    regions: tuple[int, ...] = ()
    coasts: tuple[int, ...] = ()
    use: Use = "office"
    # By the source's type, the keys of its form.
    feeds: Annotated[dict[str, dict[str, Any]], msgspec.Meta(max_length=10)] = msgspec.field(
        default_factory=lambda: {feed: {} for feed in FREE_FEEDS}
    )
    voice: bool = True
    # Of the use's relays, those that are wired, each with the name that it is given.
    relays: dict[str, str] = msgspec.field(default_factory=dict)


def relays_of(use: Use) -> tuple[Relay, ...]:
    return config.loads(starter([find_region(_ANYWHERE)], [], use, [], "en"), Path("hansho.toml")).relays


def compose(draft: Draft, path: Path, page: Address) -> tuple[str, list[Edit]]:
    """The file's text, and the edits whose files it names."""
    from appliance.web.equipment.tables import edited

    if not draft.regions:
        raise Problem("場所を選んでください", "choose the place")
    if not draft.feeds:
        raise Problem("受信元を一つ以上選んでください", "choose at least one feed")
    check_name(draft.name)
    regions, coasts = (
        [find_region(str(code)) for code in draft.regions],
        [find_coast(str(code)) for code in draft.coasts],
    )
    text = starter(regions, coasts, draft.use, [], draft.language)
    started = config.loads(text, path)
    text = edited(text, "site", 0, {"name": draft.name.strip() or None}, listed=False)
    # The phone that set it up must still reach it.
    text = edited(text, "web", 0, {"listen": str(page)}, listed=False)
    for index, relay in reversed(list(enumerate(started.relays))):
        wired = relay.name in draft.relays and (draft.voice or relay.mode != "pa")
        text = edited(
            text, "relay", index, {"name": draft.relays[relay.name]} if wired else None, listed=True
        )
    if not any(relay.fail_safe and relay.name in draft.relays for relay in started.relays):
        text = edited(text, "system", 0, {"heartbeat_pin": None}, listed=False)
    if not draft.voice:
        text = edited(text, "voice", 0, None, listed=False)
    edits = [
        edit_for(Change(kind=f"source:{feed}", values=keys), started) for feed, keys in draft.feeds.items()
    ]
    for edit in edits:
        text = edit.applied_to(text)
    return text, edits


class Kept:
    """So that a set-up can be taken up again, after a power cut or on another phone."""

    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / _FILE_NAME

    def read(self) -> Draft:
        with suppress(OSError, msgspec.DecodeError, UnicodeError):
            return msgspec.json.decode(self._path.read_bytes(), type=Draft)
        return Draft()

    def write(self, draft: Draft) -> None:
        """Without any key, since it is read back to a browser. A failure costs only the resuming."""
        feeds = {
            feed: {key: value for key, value in keys.items() if key not in WRITE_ONLY}
            for feed, keys in draft.feeds.items()
        }
        with suppress(OSError):
            data = msgspec.json.encode(replace(draft, feeds=feeds))
            replace_file(self._path, data, mode=0o600, owner=self._path.parent.stat())

    def forget(self) -> None:
        with suppress(OSError):
            self._path.unlink()
