"""Every telegram but EEW: tsunami, earthquake, volcano, advisories and notices."""

from appliance.reports import Report
from appliance.telegrams.bulletins import notices, quake_code, quake_xml, tsunami_code, tsunami_xml, volcano
from appliance.telegrams.bulletins.volcano import read_eruption
from appliance.telegrams.code import CodeTelegram
from appliance.telegrams.steps import Steps
from appliance.telegrams.xml import XmlTelegram

__all__ = ["read_code", "read_eruption", "read_xml_steps"]


def read_code(telegram: CodeTelegram) -> Report:
    if telegram.type in tsunami_code.TYPES:
        return tsunami_code.read(telegram)
    if telegram.type in quake_code.TYPES:
        return quake_code.read(telegram)
    if telegram.type in volcano.CODE_TYPES:
        return volcano.read_code(telegram)
    return notices.read_code(telegram)


def read_xml_steps(telegram: XmlTelegram) -> Steps[Report]:
    # JMA marks a revised format with a letter after the title.
    title = telegram.title.rstrip("abc")
    if kind := tsunami_xml.TITLES.get(title):
        return (yield from tsunami_xml.read(telegram, kind))
    if kind := quake_xml.TITLES.get(title):
        return (yield from quake_xml.read(telegram, kind))
    if kind := volcano.TITLES.get(title):
        return volcano.read_xml(telegram, kind)
    return notices.read_xml(telegram)
