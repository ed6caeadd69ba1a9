"""An ordinary EEW, read only as far as one site's alarm needs, so that the pin can move first.

The pattern for code admits nothing that the full reader would find odd, a drill, or resting on one station.
Whatever is not admitted is left to the full reader, which also follows for the record.
"""

import re
from collections.abc import Iterable
from datetime import datetime

from appliance.reports import Eew, EewArea, Hypocentre
from appliance.reports.places import EPICENTRES, REGIONS
from appliance.telegrams.code import clock_near
from appliance.telegrams.eew.areas import PLACES, RANGES, STATES
from appliance.telegrams.eew.tokens import SERIALS
from appliance.telegrams.eew.xml import read_xml
from appliance.telegrams.xml import XmlTelegram

# Perhaps a BCH without the test flag, then perhaps a heading line.
PREAMBLE = (
    rb"(?:[\x35\x45][\x00-\x0f]..[\x00-\x0f\x20-\x2f\x40-\x4f\x60-\x6f]..\x00.{12})?"
    rb"(?:\s*[\x80-\xff][ 0-9\x80-\xff]{0,60})?[\s\x02]*"
)
_ORDINARY = re.compile(
    PREAMBLE
    + rb"3[67] \d\d 00 (\d{6})(\d{6}) C11\s++(\d{6})(\d{6})\s++"
    + rb"ND(\d{14}) NCN[0-9/]([0-9A-Z]\d) JD[0-9/]{14} JN[0-9/]{3}\s++"
    + rb"(\d{3}) [NS][0-8]\d\d [EW](?:0\d|1[0-7])\d\d \d{3} \d\d (?:0[0-47]|[56][-+]) "
    + rb"RK[2-9][0-9/][0-79][0-9/]{2} RT[0-9/]{2}[0-8/][0-9/]{2} RC[0-9/]{5}\s++"
    # Not a possessive group, which Debian 12's Python 3.11.2 gets wrong.
    + rb"EBI(?:\s++\d{3}\s++S[-+/0-7]{4}\s++[0-9/]{6}\s++[01][019]){1,200}\s++9999=[\s\x03]*",
    re.DOTALL,
)
_EPICENTRES = {b"%03d" % code: Hypocentre(code, place.name) for code, place in EPICENTRES.items()}


class Glance:
    def __init__(self, regions: Iterable[int]) -> None:
        self._regions = frozenset(regions)
        self._others = frozenset(text for text, (code, _) in PLACES.items() if code not in self._regions)
        codes = b"|".join(b"%03d" % code for code in self._regions) or rb"(?!)"
        self._records = re.compile(rb"(%b)\s++(S\S{4})\s++(\S{6})\s++(\d\d)" % codes).findall

    def read_xml(self, telegram: XmlTelegram) -> Eew | None:
        """Without the other regions' forecasts. None wherever those could bear on the site."""
        gist = read_xml(telegram, self._others)
        if gist.single_station or (gist.warned_places and not gist.warned_places.regions):
            return None
        return gist if any(area.code in self._regions for area in gist.areas) else None

    def read_code(self, data: bytes) -> Eew | None:
        """With the site's regions alone, and without what decides nothing. None if in any doubt."""
        found = _ORDINARY.fullmatch(data)
        if found is None or not (records := self._records(data, found.end(7))):
            return None
        day, time, origin_day, origin_time, event, serial, epicentre = found.groups()
        try:
            issued = _moment(day, time)
            origin = _moment(origin_day, origin_time)
            areas = []
            for place, shaking, clock, state in records:
                lower, upper = RANGES[shaking.decode()]
                warned, arrived, plum = STATES[state.decode()]
                if plum or clock == b"//////":
                    arrival = None
                elif clock[:2] == time[:2]:
                    arrival = _moment(day, clock)
                else:
                    arrival = clock_near(clock.decode(), issued)
                areas.append(
                    EewArea(code := int(place), REGIONS[code].name, lower, upper, warned, arrival, arrived)
                )
            return Eew(
                issued=issued,
                event=event.decode(),
                serial=SERIALS[serial.decode()],
                origin=origin,
                hypocentre=_EPICENTRES[epicentre],
                areas=tuple(areas),
            )
        except (KeyError, ValueError):
            return None


def _moment(day: bytes, time: bytes) -> datetime:
    return datetime.fromisoformat(f"20{day.decode()}T{time.decode()}+09")
