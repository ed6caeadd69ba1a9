"""Earthquake early warnings in their three forms, and the real-time intensity that comes with them.

A reader may be given `others`, the regions that it can pass over. It does so only where they have no bearing
on the rest: not in a forecast from one station (rule 7), nor in a warning that has lost its regions.
"""

from collections.abc import Container

from appliance.reports import Eew, Report, Status
from appliance.telegrams.code import CodeTelegram
from appliance.telegrams.eew.areas import other_regions
from appliance.telegrams.eew.code import opens_code, read_eew_code
from appliance.telegrams.eew.real_time import read_real_time_code, read_real_time_xml
from appliance.telegrams.eew.text import opens_text, read_eew_text
from appliance.telegrams.eew.tokens import OFFICES
from appliance.telegrams.eew.xml import TITLES, read_xml

__all__ = [
    "REAL_TIME_TITLE",
    "TEST_TYPE",
    "TITLES",
    "TYPES",
    "opens_code",
    "opens_text",
    "other_regions",
    "read_code",
    "read_real_time_xml",
    "read_xml",
]

TYPES = frozenset(("35", "36", "37", "38", "39", "47", "48", "61"))
TEST_TYPE = "38"
REAL_TIME_TITLE = "リアルタイム震度"


def read_code(telegram: CodeTelegram, others: Container[str] = ()) -> Report:
    if telegram.type == "61":
        return read_real_time_code(telegram)
    if telegram.type == TEST_TYPE:
        office = OFFICES.get(telegram.office)
        return Eew(status=Status.TEST, issued=telegram.issued, telegram=TEST_TYPE, event=None, office=office)
    return read_eew_code(telegram, others) if telegram.tokens else read_eew_text(telegram)
