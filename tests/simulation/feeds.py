"""What each feed carries of the true story, as its real bytes."""

import base64
import gzip
import json
from dataclasses import replace
from datetime import UTC, timedelta

from appliance import reports
from appliance.reports import Grade, Intensity, Status
from appliance.reports.places import COASTS, EPICENTRES, PREFECTURES, REGIONS, prefecture_of
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame, tsunami_code, tsunami_xml
from appliance.telegrams.encode.wire import code_telegram
from appliance.telegrams.jma_frames import HEADER_BYTES
from tests.simulation import history, jma
from tests.simulation.jma import ADVISORY, GRADES, INTENSITIES, MAJOR, NONE, SITE, VOLCANO, WARNING
from tests.simulation.told import Cancelled, Foretold, Levels, Observed, Told
from tests.support.bulletins import observation_xml, volcano_xml
from tests.support.satellite import from_spresense, from_ublox, satellite_message

_P2P_SCALE = (0, 10, 20, 30, 40, 45, 50, 55, 60, 70)
_P2P_GRADES = {ADVISORY: "Watch", WARNING: "Warning", MAJOR: "MajorWarning"}
_STATIONS = {SITE: "輪島市鳳至町", jma.SAME_PREFECTURE: "金沢市西念", jma.FAR_AWAY: "東京千代田区大手町"}
_WAVE_TRAVEL = 300
_QZSS_HEIGHTS = {1: 2, 3: 3, 5: 4, 10: 5, 11: 6}


class Feed:
    """`carry` gives the messages for one of JMA's issues, each with what it tells."""

    # Seconds behind JMA, on an ordinary day.
    lag = (0.05, 0.6)
    pushed = True
    recalls = None

    def __init__(self, start):
        self._start = start

    def carry(self, issue):
        kind = getattr(issue, "hazard", type(issue).__name__.lower())
        for data, told in getattr(self, kind, lambda issue: ())(issue):
            yield data, replace(told, status=issue.status)

    def time(self, seconds):
        return None if seconds is None else self._start + timedelta(seconds=seconds)

    def minute(self, seconds):
        return self.time(seconds // 60 * 60)

    def heading(self, issue):
        return {"issued": self.time(issue.issued), "status": Status(issue.status)}

    def eew(self, issue):
        quake = issue.quake
        fields = self.heading(issue) | {"event": quake.event, "origin": self.time(quake.origin)}
        if isinstance(issue, jma.Cancel):
            return reports.Eew(**fields, cancelled=True, serial=1)
        areas = []
        for code, (rank, period, warned) in issue.regions.items():
            level, period = Intensity(INTENSITIES[rank]), period or None
            area = (code, REGIONS[code].name, level, level, warned, self.time(issue.arrival))
            areas.append(reports.EewArea(*area, long_period_lower=period, long_period_upper=period))
        return reports.Eew(
            **fields,
            serial=issue.serial,
            series=issue.series,
            warning=any(area.warned for area in areas),
            hypocentre=reports.Hypocentre(
                quake.epicentre, EPICENTRES[quake.epicentre].name, 37.5, 137.2, 10, 7
            ),
            single_station=issue.one_station,
            areas=tuple(areas),
        )

    def wave(self, bulletin):
        areas = []
        for coast in bulletin.levels | ({} if bulletin.retracts else bulletin.previous):
            metres, grade = bulletin.heights.get(coast), Grade(GRADES[bulletin.levels.get(coast, NONE)])
            height = metres and reports.Height(min(metres, 10), "over" if metres > 10 else None)
            arrival = self.minute(bulletin.issued + _WAVE_TRAVEL) if metres else None
            areas.append(reports.TsunamiArea(coast, COASTS[coast].name, grade, height, arrival=arrival))
        # JMA's liftings always list some coast.
        areas = areas or [reports.TsunamiArea(jma.FAR_COAST, None, Grade.FORECAST)]
        return reports.Tsunami(
            **self.heading(bulletin),
            cancelled=bool(bulletin.retracts),
            areas=tuple(areas),
            event=" ".join(bulletin.events),
            follow_up=bool(bulletin.restates),
        )


def _foretold(issue, long_period):
    if SITE not in issue.regions:
        return Told(issue.issued)
    intensity, period, warned = issue.regions[SITE]
    says = (warned, intensity, period * long_period, issue.arrival, issue.one_station)
    return Foretold(issue.issued, issue.quake, (issue.series, issue.serial), *says)


def _observed(issue, **loss):
    if issue.region != SITE:
        return Told(issue.issued)
    return Observed(issue.issued, issue.quake, issue.intensity, **loss)


def _levels(bulletin, places, **loss):
    levels = {place: (bulletin.levels.get(place, NONE),) * 2 for place in places}
    return Levels(bulletin.issued, bulletin, levels, bulletin.hazard == "tsunami", **loss)


class CodeSocket(Feed):
    """No long-period classes, and event IDs only in early warnings."""

    type = "jma-socket"

    def carry(self, issue):
        return ((socket_frame(data)[HEADER_BYTES:], told) for data, told in super().carry(issue))

    def forecast(self, issue):
        yield eew_code(self.eew(issue)), _foretold(issue, long_period=False)

    def cancel(self, issue):
        yield eew_code(self.eew(issue)), Cancelled(issue.issued, issue.quake)

    def linetest(self, issue):
        yield eew_code(reports.Eew(**self.heading(issue), event=None)), Told(issue.issued)

    def observation(self, issue):
        report = reports.Quake(**self.heading(issue), cancelled=issue.intensity is None)
        lines = [f"{self.minute(issue.quake.origin):%y%m%d%H%M}"]
        if issue.intensity is not None:
            lines.append(f"BI S{INTENSITIES[issue.intensity]} {issue.region}")
        yield code_telegram("53", report, lines), _observed(issue, named=False)

    def tsunami(self, bulletin):
        data, places = tsunami_code(self.wave(bulletin)), bulletin.levels
        places = places if bulletin.retracts else places | bulletin.previous
        yield b"31" + data[2:] if bulletin.restates else data, _levels(bulletin, places, named=False)

    def volcano(self, bulletin):
        report = reports.Volcano(**self.heading(bulletin), cancelled=bool(bulletin.retracts))
        stated = bulletin.retracts or bulletin
        levels = f"{report.issued:%y%m%d%H%M} N0004 F/ S6620 M{VOLCANO} "
        levels += f"L{stated.levels[VOLCANO]}{stated.previous[VOLCANO]}//"
        yield code_telegram("40", report, [levels]), _levels(bulletin, () if bulletin.retracts else [VOLCANO])


class Xml(Feed):
    """A retraction does not say what stands again."""

    def observation(self, issue):
        felt = None if issue.intensity is None else INTENSITIES[issue.intensity]
        origin = self.minute(issue.quake.origin)
        yield (
            observation_xml(issue.quake.event, origin, felt, issue.region, **self.heading(issue)),
            _observed(issue),
        )

    def tsunami(self, bulletin):
        data = tsunami_xml(self.wave(bulletin))
        told = _levels(bulletin, bulletin.levels | bulletin.previous)
        yield data, replace(told, places={}, whole=False) if bulletin.retracts else told

    def volcano(self, bulletin):
        level = None if bulletin.retracts else bulletin.levels[VOLCANO]
        data = volcano_xml(VOLCANO, level, bulletin.previous.get(VOLCANO), **self.heading(bulletin))
        yield data, _levels(bulletin, [VOLCANO] * bool(level))


class Atom(Xml):
    type, lag, pushed = "jma-atom", (10, 70), False
    recalls = history.of_atom


class XmlSocket(Xml):
    type = "jma-socket"

    def carry(self, issue):
        return ((self.wrap(data), told) for data, told in super().carry(issue))

    def wrap(self, document):
        return socket_frame(document)[HEADER_BYTES:]

    def forecast(self, issue):
        yield eew_xml(self.eew(issue)), _foretold(issue, long_period=True)

    def cancel(self, issue):
        yield eew_xml(self.eew(issue)), Cancelled(issue.issued, issue.quake)

    def linetest(self, issue):
        yield eew_xml(reports.Eew(**self.heading(issue), event=None)), Told(issue.issued)


class Dmdata(XmlSocket):
    type, recalls = "dmdata", history.of_dmdata

    def wrap(self, document):
        body = base64.b64encode(gzip.compress(document, 1, mtime=0)).decode()
        return _json(type="data", format="xml", compression="gzip", encoding="base64", body=body)


class Wolfx(Feed):
    """The forecasts in code, on one line."""

    type, lag = "wolfx", (0.3, 2)
    recalls = history.of_wolfx

    def forecast(self, issue):
        if issue.series == "forecast":
            yield self._wrap(issue), _foretold(issue, long_period=False)

    def cancel(self, issue):
        yield self._wrap(issue), Cancelled(issue.issued, issue.quake)

    def _wrap(self, issue):
        return _json(type="jma_eew", OriginalText=" ".join(eew_code(self.eew(issue)).decode().split()))


class P2pquake(Feed):
    """Warnings but no forecasts; no event IDs but theirs; no follow-ups, retractions or drills."""

    type, lag = "p2pquake", (0.3, 3)
    recalls = history.of_p2pquake

    def carry(self, issue):
        return super().carry(issue) if issue.status == "live" else ()

    def forecast(self, issue):
        if issue.series == "warning":
            areas = [
                {"name": REGIONS[code].name, "kindCode": "10" if warned else "00"}
                | {"scaleFrom": _P2P_SCALE[rank], "scaleTo": _P2P_SCALE[rank]}
                | {"arrivalTime": self._stamp(issue.arrival)}
                for code, (rank, _, warned) in issue.regions.items()
            ]
            source = {"name": EPICENTRES[issue.quake.epicentre].name}
            quake = {"originTime": self._stamp(issue.quake.origin), "hypocenter": source}
            data = _json(code=556, issue=self._issue(issue, issue.serial), earthquake=quake, areas=areas)
            yield data, _foretold(issue, long_period=False)

    def cancel(self, issue):
        if issue.was_warned:
            yield (
                _json(code=556, issue=self._issue(issue, 1), cancelled=True),
                Cancelled(issue.issued, issue.quake),
            )

    def observation(self, issue):
        if issue.intensity is not None:
            first = issue.issued % 2
            place = REGIONS[issue.region].name if first else _STATIONS[issue.region]
            point = {"addr": place, "isArea": bool(first), "scale": _P2P_SCALE[issue.intensity]}
            heading = {"time": self._stamp(issue.issued), "type": "ScalePrompt" if first else "DetailScale"}
            quake = {"time": self._stamp(issue.quake.origin // 60 * 60)}
            yield (
                _json(code=551, issue=heading, earthquake=quake, points=[point]),
                _observed(issue, named=False),
            )

    def tsunami(self, bulletin):
        if not (bulletin.restates or bulletin.retracts):
            areas = [
                {"name": COASTS[coast].name, "grade": _P2P_GRADES[grade]}
                | {"maxHeight": {"description": {11: "10m超"}.get(metres, f"{metres}m")}}
                for coast, grade in bulletin.levels.items()
                for metres in [bulletin.heights.get(coast, 1)]
            ]
            data = _json(
                code=552, issue={"time": self._stamp(bulletin.issued)}, cancelled=not areas, areas=areas
            )
            yield data, _levels(bulletin, bulletin.levels, named=False)

    def _issue(self, issue, serial):
        return {"time": self._stamp(issue.issued), "eventId": issue.quake.event, "serial": str(serial)}

    def _stamp(self, seconds):
        return seconds and f"{self.time(seconds):%Y/%m/%d %H:%M:%S}"


class Qzss(Feed):
    """Warnings by prefecture, minutes, five coasts of one grade to a message, no IDs and no advisories."""

    type, lag = "qzss", (4, 45)
    _LOSS = {"named": False, "exact": False}  # noqa: RUF012

    def forecast(self, issue):
        if issue.series == "warning":
            warned = {prefecture_of(code).code for code, (_, _, warned) in issue.regions.items() if warned}
            bits = [(130 + sorted(PREFECTURES).index(code), 1, 1) for code in warned]
            told = Foretold(issue.issued, issue.quake, ("minute", issue.issued // 60), True, **self._LOSS)
            told = told if prefecture_of(SITE).code in warned else Told(issue.issued, **self._LOSS)
            yield self._message(1, issue, self._source(issue.quake) + bits), told

    def cancel(self, issue):
        if issue.was_warned:
            data = self._message(1, issue, [(41, 2, 2), *self._source(issue.quake)])
            yield data, Cancelled(issue.issued, issue.quake, **self._LOSS)

    def tsunami(self, bulletin):
        if bulletin.restates or not (bulletin.warned or MAJOR in bulletin.levels.values()):
            return
        if bulletin.retracts:
            data = self._message(5, bulletin, [(41, 2, 2), (80, 4, 2)])
            yield data, Levels(bulletin.issued, bulletin, {}, False, **self._LOSS)
            return
        coasts = {coast: bulletin.levels.get(coast, NONE) for coast in (*bulletin.warned, *bulletin.levels)}
        lifted = [coast for coast in sorted(bulletin.warned) if coasts[coast] < WARNING]
        advice = 123 if bulletin.levels else 107
        for code, bounds, listed in (
            (4, (MAJOR, MAJOR), [coast for coast, grade in coasts.items() if grade == MAJOR]),
            (3, (WARNING, WARNING), [coast for coast, grade in coasts.items() if grade == WARNING]),
            (2, (NONE, ADVISORY if bulletin.levels else NONE), lifted),
        ):
            for start in range(0, len(listed), 5):
                part, fields = listed[start : start + 5], [(53, 9, advice), (80, 4, code)]
                for slot, coast in enumerate(part):
                    height, at = _QZSS_HEIGHTS[bulletin.heights.get(coast, 1)], 84 + 26 * slot
                    fields += [(at + 1, 5, 31), (at + 6, 6, 63), (at + 12, 4, height), (at + 16, 10, coast)]
                told = Levels(
                    bulletin.issued, bulletin, dict.fromkeys(part, bounds), advice == 107, **self._LOSS
                )
                yield self._message(5, bulletin, fields), told

    def _source(self, quake):
        origin = self.time(quake.origin).astimezone(UTC)
        fields = [(80, 5, origin.day), (85, 5, origin.hour), (90, 6, origin.minute), (96, 9, 10)]
        return [*fields, (105, 7, 70), (112, 10, quake.epicentre), (122, 4, 10), (126, 4, 11)]

    def _message(self, category, issue, fields):
        message = satellite_message(category, self.time(issue.issued), fields, issue.status != "live")
        return from_ublox(message) if self._start.day % 2 else from_spresense(message)

    def carry(self, issue):
        # The satellite has one mark for drills and tests alike.
        return () if issue.status == "test" else super().carry(issue)


def _json(**fields):
    return json.dumps(fields, ensure_ascii=False).encode()


FEEDS = {
    "code": CodeSocket,
    "xml": XmlSocket,
    "dmdata": Dmdata,
    "wolfx": Wolfx,
    "p2pquake": P2pquake,
    "atom": Atom,
    "qzss": Qzss,
}
