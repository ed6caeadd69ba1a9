"""One file a link. Each hands the bytes that it receives to an `Inbox`."""

import importlib

from appliance.config import Config
from appliance.config.sources import Source
from appliance.protocol.parts import Inbox, Part


def build_source(source: Source, inbox: Inbox, config: Config) -> Part:
    """Each type's module is imported only when it is configured."""
    module = importlib.import_module(f"{__name__}.{source.type.replace('-', '_')}")
    part: Part = module.build(source, inbox, config)
    return part
