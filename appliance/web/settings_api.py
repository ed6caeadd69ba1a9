"""Reading, previewing and saving the settings."""

import asyncio

from aiohttp import web

from appliance import config
from appliance.language import Problem, missing_extra
from appliance.reports.places.tables import JIS_PREFECTURES, VOLCANOES, coasts_on, regions_on
from appliance.web.answers import Body, Refusal, answer, outcome, read_body
from appliance.web.config_file import SAVED, ConfigFile, Version
from appliance.web.equipment.wording import for_the_page
from appliance.web.settings import Settings, settings_of


class _Proposal(Body, frozen=True):
    revision: str
    settings: Settings


class SettingsApi:
    def __init__(self, file: ConfigFile) -> None:
        self._file = file

    async def read(self, _request: web.Request) -> web.Response:
        def view() -> dict[str, object]:
            present = self._file.present()
            return {"revision": self._file.revision(present.text), **_in_words(present.config)}

        async with self._file.changing:
            return answer(await asyncio.to_thread(view))

    async def preview(self, request: web.Request) -> web.Response:
        proposal = await read_body(request, _Proposal)
        return answer(await asyncio.to_thread(lambda: _in_words(self._proposed(proposal).config)))

    async def save(self, request: web.Request) -> web.Response:
        proposal = await read_body(request, _Proposal)
        async with self._file.changing:
            proposed = await asyncio.to_thread(self._proposed, proposal)
            await self._file.put_in_force(proposal.revision, proposed)
        return outcome(SAVED)

    def _proposed(self, proposal: _Proposal) -> Version:
        try:
            from appliance.web import toml_edit
        except ImportError:
            raise Refusal(501, missing_extra("web").text.ja, missing_extra("web").text.en) from None
        present = self._file.present(proposal.revision)
        return self._file.as_if(toml_edit.edited(present.text, present.config, proposal.settings))


def _in_words(loaded: config.Config) -> dict[str, object]:
    from appliance import check

    try:
        cautions = check.cautions(loaded)
    except Problem as problem:
        cautions = [problem.text]
    return {
        "settings": settings_of(loaded),
        "description": check.describe(loaded),
        "cautions": list(map(for_the_page, cautions)),
    }


async def place_tables(_request: web.Request) -> web.Response:
    """What the pickers offer."""
    prefectures = [
        {"prefecture": prefecture, "regions": regions_on(code), "coasts": coasts_on(code)}
        for code, prefecture in JIS_PREFECTURES.items()
    ]
    return answer({"prefectures": prefectures, "volcanoes": list(VOLCANOES.values())})
