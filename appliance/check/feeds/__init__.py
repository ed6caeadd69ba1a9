"""`hansho check --feeds`: each source tried step by step. Nothing here reaches an output."""

import platform
from collections.abc import Callable
from datetime import datetime
from functools import partial

import msgspec

from appliance import VERSION
from appliance.check.feeds import lines
from appliance.check.feeds.dmdata_contract import DmdataService
from appliance.check.feeds.findings import Failed, Finding, Notebook, Step
from appliance.check.feeds.running import running_box
from appliance.check.feeds.services import FREE_SERVICES
from appliance.config import Config
from appliance.config.sources import Dmdata, InternetFeed
from appliance.reports import JST


class SourceDiagnosis(msgspec.Struct, frozen=True):
    name: str
    type: str
    ok: bool
    steps: list[Finding]


class Diagnosis(msgspec.Struct, frozen=True, kw_only=True):
    ok: bool
    time: datetime
    version: str = VERSION
    system: str = f"{platform.platform()}, Python {platform.python_version()}"
    box_running: bool
    sources: list[SourceDiagnosis]


async def diagnose(
    config: Config, begun: Callable[[str, Step], None], found: Callable[[str, Finding], None]
) -> Diagnosis:
    """`begun` and `found` are told of each step as it goes, with the source's name."""
    box, sources = await running_box(config.system.state_dir), []
    for source in config.sources:
        book = Notebook(partial(begun, source.name), partial(found, source.name))
        try:
            if isinstance(source, Dmdata):
                await DmdataService(book, source, config, box).diagnose()
            elif isinstance(source, InternetFeed):
                await FREE_SERVICES[source.type](book, source, config, box).diagnose()
            else:
                await lines.diagnose(book, source, config, box)
        except Failed as failure:
            book.note("failed", failure.detail, failure.remedy)
        sound = all(finding.outcome != "failed" for finding in book.findings)
        sources.append(SourceDiagnosis(source.name, source.type, sound, book.findings))
    ok = bool(sources) and all(source.ok for source in sources)
    return Diagnosis(ok=ok, time=datetime.now(JST), box_running=box is not None, sources=sources)
