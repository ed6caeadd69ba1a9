"""The Equipment tab's routes. Even reading takes the password, since it shows the site's addresses."""

import asyncio
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from aiohttp import web

from appliance.config import Config
from appliance.language import Problem, Text, missing_extra
from appliance.web import admin
from appliance.web.answers import Body, Refusal, answer, outcome, read_body
from appliance.web.config_file import SAVED, ConfigFile, Version
from appliance.web.equipment.change import Change, Edit, edit_for
from appliance.web.equipment.controls import controls_of, serial_ports, values_of
from appliance.web.equipment.kinds import GROUPS, KINDS, PERMANENT, PREVIEWS, items_in
from appliance.web.equipment.uploads import staged
from appliance.web.equipment.wording import for_the_page
from appliance.web.link import Link

# Room for a recording of 20 s, in Base64.
LARGEST_CHANGE = 2 << 20


class _Proposal(Body, frozen=True):
    revision: str
    change: Change


class EquipmentApi:
    def __init__(self, file: ConfigFile, link: Link) -> None:
        self._file, self._link = file, link

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/page/equipment", self._read),
            web.post("/page/equipment/preview", self._preview),
            web.post("/page/equipment/save", self._save),
            web.post("/page/check-feeds", self._check_feeds),
            web.post("/page/restart", self._restart),
        ]

    async def _read(self, _request: web.Request) -> web.Response:
        async with self._file.changing:
            present = await asyncio.to_thread(self._file.present)
        revision, system = self._file.revision(present.text), await admin.ask("look")
        return answer({"revision": revision, "system": system, **inventory(present.config)})

    async def _preview(self, request: web.Request) -> web.Response:
        from appliance import check

        proposal = await read_body(request.clone(client_max_size=LARGEST_CHANGE), _Proposal)
        async with self._file.changing:
            present, edit = await self._edit(proposal)
            with staged(self._file.path, edit.files):
                proposed, cautions = await asyncio.to_thread(self._checked, present, edit)
        before = check.describe(present.config)
        after = [{"words": line, "new": line not in before} for line in check.describe(proposed.config)]
        return answer({"description": after, "cautions": [*_side_effects(present.config, edit), *cautions]})

    async def _save(self, request: web.Request) -> web.Response:
        proposal = await read_body(request.clone(client_max_size=LARGEST_CHANGE), _Proposal)
        async with self._file.changing:
            present, edit = await self._edit(proposal)
            with staged(self._file.path, edit.files):
                proposed, _ = await asyncio.to_thread(self._checked, present, edit)
                await self._file.put_in_force(proposal.revision, proposed)
            # Pins, the UART and a panel's bus are set in config.txt.
            if (
                edit.kind.table in ("relay", "panel", "source")
                and (done := await admin.ask("follow"))
                and done.problem
            ):
                lacking = Text(
                    "。ただし、起動時の設定は更新できませんでした: ", ", but not the boot settings: "
                )
                return answer({"ok": True, "message": SAVED + lacking + done.problem, "lacking": True})
        return outcome(SAVED)

    async def _restart(self, _request: web.Request) -> web.Response:
        shown = (await self._link.status()).situation
        if shown.alert and not shown.drill:
            return outcome(Text("警報中は再起動できません", "the box is not restarted during an alert"), 409)
        if (done := await admin.ask("reboot")) is None:
            return outcome(
                Text("この本体は、画面からは再起動できません", "this box cannot be restarted from its page"),
                409,
            )
        return outcome(done.problem or Text("再起動しています", "Restarting"), 409 if done.problem else 200)

    async def _check_feeds(self, _request: web.Request) -> web.Response:
        return answer(await diagnosis((await asyncio.to_thread(self._file.present)).config))

    async def _edit(self, proposal: _Proposal) -> tuple[Version, Edit]:
        if find_spec("tomlkit") is None:
            raise Refusal(501, missing_extra("web").text.ja, missing_extra("web").text.en)
        present = await asyncio.to_thread(self._file.present, proposal.revision)
        edit, shown = edit_for(proposal.change, present.config), (await self._link.status()).situation
        if edit.kind.table in ("relay", "voice") and edit.before and shown.alert and not shown.drill:
            raise Refusal(
                409,
                "警報中は、リレーと音声を変更できません",
                "a relay or the voice cannot be changed during an alert",
            )
        return present, edit

    def _checked(self, present: Version, edit: Edit) -> tuple[Version, list[Text]]:
        return checked(self._file.path, edit.applied_to(present.text), edit)


def checked(path: Path, text: str, *edits: Edit) -> tuple[Version, list[Text]]:
    """With what to beware of. Raises `Problem` if it cannot work, or if what was uploaded cannot be used."""
    from appliance import check, config

    try:
        version = Version(text, config.loads(text, path))
        cautions = check.cautions(version.config)
    except Problem as problem:
        cause = for_the_page(
            Text(*(words.removeprefix(f"{path}: ") for words in (problem.text.ja, problem.text.en)))
        )
        raise Problem(cause.ja, cause.en) from None
    for caution in cautions:
        if any(name.name in caution.en for edit in edits for name in edit.files):
            raise Problem(caution.ja, caution.en)
    return version, list(map(for_the_page, cautions))


def inventory(config: Config) -> dict[str, object]:
    kinds = {
        name: {
            "title": kind.title,
            "about": kind.about,
            "controls": controls_of(kind),
            "addable": name not in PREVIEWS and (kind.is_listed or not items_in(config, kind.table)),
            "removable": name not in PERMANENT,
        }
        for name, kind in KINDS.items()
    }
    groups = []
    for title, members in GROUPS.items():
        items = [
            {"kind": kind.name, "index": index, "values": values_of(kind, item)}
            for table in dict.fromkeys(kind.table for kind in members)
            for index, item in enumerate(items_in(config, table))
            for kind in members
            if kind.table == table and kind.holds(item)
        ]
        groups.append({"title": title, "kinds": [kind.name for kind in members], "items": items})
    return {"kinds": kinds, "groups": groups, "ports": serial_ports()}


async def diagnosis(config: Config) -> dict[str, object]:
    """`hansho check --feeds`, with the names of its steps."""
    from appliance.check.feeds import diagnose
    from appliance.check.feeds.findings import STEPS

    return {"diagnosis": await diagnose(config, lambda *_: None, lambda *_: None), "steps": STEPS}


def _side_effects(config: Config, edit: Edit) -> Iterator[Text]:
    if edit.kind.table == "relay" and edit.before:
        yield Text(
            "保存すると、このリレーがすぐに動くことがあります。つないだ機械の安全を確かめてください",
            "this relay may move as soon as this is saved: make sure that what it drives is safe",
        )
        later = config.relays[(edit.index or 0) + 1 :]
        if edit.keys is None and config.modbus and any(relay.modbus_input is None for relay in later):
            yield Text(
                "後ろのリレーの、固定していない Modbus アドレスが繰り上がります。PLC も直してください",
                "each later Modbus address that is not fixed moves up: change the PLC to match",
            )
    if edit.keys and "text" in edit.keys and "sound" not in edit.keys and getattr(edit.before, "sound", None):
        yield Text(
            "録音は変わらないため、放送と表示が食い違います",
            "the recording stays, so the voice and the screens will differ",
        )
