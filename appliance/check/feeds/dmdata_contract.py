"""DMDATA, which has a key, a contract and a limit on connections to diagnose."""

import os
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

from appliance.check.feeds.findings import Failed, Notebook, Outcome
from appliance.check.feeds.measures import lag_of, read_latest
from appliance.check.feeds.running import RunningBox
from appliance.check.feeds.services import NOTHING_LISTED, OPENS, Service
from appliance.config import Config
from appliance.config.feed_access import KEY_CREDENTIAL, KEY_VARIABLE, dmdata_key
from appliance.config.sources import Dmdata
from appliance.language import Problem, Text
from appliance.sources import dmdata
from appliance.sources.internet import dmdata_api
from appliance.sources.internet.archive import LEVELS, WARNING
from appliance.sources.internet.client import peek
from appliance.sources.retry import LinkError

# Where the installer puts the key, which systemd hands only to the service.
_INSTALLED_KEY = Path("/etc/credstore", KEY_CREDENTIAL)
_KEY_REMEDIES: dict[int | None, Text] = {
    401: Text(
        "DMDATA の管理画面から API キーを写し直してください",
        "Copy the API key again from DMDATA's control panel",
    ),
    402: Text(
        "その区分を契約するか、classifications から外してください",
        "Subscribe to that class, or take it out of `classifications`",
    ),
    403: Text(
        "DMDATA の管理画面で、キーの権限（docs/feeds.md）と許可する IP アドレスを確認してください。"
        "反映には5分かかります",
        "In DMDATA's control panel, check the key's scopes (docs/feeds.md) and allowed addresses. "
        "A change takes five minutes",
    ),
    409: Text(
        "別の場所で動いている自分の本体が使っているのなら正常です。そうでなければ、接続が空くまでこの本体は受信できません",
        "If your own box holds them and this check is run elsewhere, all is well. "
        "Otherwise this box cannot connect until one is free",
    ),
}


class DmdataService(Service):
    def __init__(self, book: Notebook, source: Dmdata, config: Config, box: RunningBox | None) -> None:
        super().__init__(book, source, config, box)
        installed = not os.environ.get(KEY_VARIABLE) and os.access(_INSTALLED_KEY, os.R_OK)
        self._settings, self._key_file = source, source.key_file or (_INSTALLED_KEY if installed else None)
        # Where a box has kept its state, this is the box itself.
        self._when_full: Outcome = "failed" if config.system.state_dir.exists() else "warning"
        self._regions = dmdata.regions_for(source)
        self.urls = (dmdata_api.API, *map(dmdata.socket_url, self._regions), dmdata_api.BODIES)
        self._api = dmdata_api.Api(self.client, self._key_file, dmdata.SPACING)

    async def log_in(self) -> None:
        try:
            dmdata_key(self._key_file)
        except Problem as problem:
            sudo = Text(
                "インストール時に渡したキーを使うには sudo で実行してください",
                "To use the key that was given to the installer, run this with sudo",
            )
            raise Failed(problem.text, sudo) from None
        with self.timed():
            in_use = len(await self._api.open_sockets())
        valid = Text(
            f"キーは有効です。使用中の接続は {in_use}", f"the key is valid; connections in use: {in_use}"
        )
        try:
            classes, connections = await self._api.contract()
        except LinkError:
            # The box does not need the scope contract.list, and a ticket shows the contract too.
            return self.book.note("ok", valid)
        if missing := ", ".join(name for name in self._settings.classifications if name not in classes):
            lacking = Text(f"{missing} の契約がありません", f"the contract lacks {missing}")
            return self.book.note("failed", lacking, _KEY_REMEDIES[402])
        return self.book.note("ok", valid + Text(f"（契約は {connections}）", f" of {connections}"))

    async def open_link(self) -> None:
        """It never closes another's socket, so it gets one only if the contract has one to spare."""
        try:
            ticket = await self._api.ticket(self._settings.classifications, "hansho-check")
        except LinkError as error:
            if error.status != HTTPStatus.CONFLICT:
                raise
            return self.book.note(self._when_full, error.text, self.remedy_for(error))
        try:
            async with self.client.connect(
                dmdata.socket_url(self._regions[0]) + ticket.target, dmdata.PROTOCOL
            ) as socket:
                start = peek(await socket.receive())
        finally:
            # Its place must be free for the box at once.
            with suppress(LinkError):
                _ = ticket.socket_id and await self._api.close_socket(ticket.socket_id)
        trouble = (
            dmdata.error_in(start) if start.text("type") == "error" else dmdata.lack_in(start, self._settings)
        )
        if trouble:
            return self.book.note("failed", trouble, _KEY_REMEDIES[402])
        return self.book.note("ok", OPENS)

    async def fetch_latest(self) -> None:
        classes, entries, noted = self._settings.classifications, [], len(self.book.findings)
        if "eew.forecast" in classes:
            try:
                entries += [
                    await self._api.last_report(each) for each in (await self._api.ended_warnings())[:1]
                ]
            except LinkError as error:
                lost = Text(
                    "切断中の緊急地震速報を後から取得できません: ",
                    "a missed early warning cannot be fetched: ",
                )
                self.book.note("warning", lost + error.text, self.remedy_for(error))
        kinds = (WARNING, "VXSE53") * ("telegram.earthquake" in classes) + LEVELS[:1] * (
            "telegram.volcano" in classes
        )
        for kind in kinds:
            entries += (await self._api.telegrams(kind, limit=1))[:1]
        for entry in entries:
            self.lag = lag_of(read_latest(self.book, await self._api.body(entry)), entry.updated)
        if len(self.book.findings) == noted:
            self.book.note("skipped", NOTHING_LISTED)

    def remedy_for(self, error: LinkError) -> Text:
        return _KEY_REMEDIES.get(error.status) or super().remedy_for(error)
