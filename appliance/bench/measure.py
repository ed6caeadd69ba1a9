"""The measurements, in the order in which they are made, and the target of each."""

import itertools
import os
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

from appliance.alarm.voice import PATIENCE
from appliance.bench import decoding, footprint, loads, long_day
from appliance.bench.listening import ORDERS, Listener
from appliance.bench.results import Race, Results, Spread, Track
from appliance.bench.rig import Rig
from appliance.outputs.panel.renderer import FRAME
from appliance.reports import Eew
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame

_PAUSE = 0.015
_IDLE_SECONDS = 10
_STORM_SPEECH_SECONDS = 30
# Two races of one box differ by this much on noise alone.
_SAME = 1.25
_DEPENDENCIES = (
    "import aiohttp.web, asyncio, click, gpiozero.pins.mock, msgspec, PIL.ImageFont, sqlite3, tomllib"
)


class Benchmark:
    def __init__(self, rig: Rig, results: Results, samples: int, track: Track) -> None:
        self._rig, self._results, self._samples, self._track = rig, results, samples, track
        self._events = itertools.count(1)
        # Slow stages take fewer.
        self._few = max(3, samples // 10)
        # The alarm process's milliseconds for one telegram and its cancel, in each race.
        self._work: dict[str, float] = {}
        self._listener = Listener(rig, rig.sound, results, track) if rig.sound else None

    def run(self, bulletin: bytes, days: int) -> None:
        if self._listener:
            self._listener.instructions(min(len(ORDERS), max(1, self._few // 5)))
            self._listener.bare_stream(self._few)
        self._decoding()
        self._start_up()
        self._rig.start()
        self._results.figures["real_time_priority"] = os.sched_getparam(self._rig.process.pid).sched_priority
        self._idle()
        self._to_people()
        self._to_the_pin()
        self._in_a_storm(bulletin)
        self._memory()
        self._after_a_long_day(days)

    def _decoding(self) -> None:
        judge = self._results.judge
        for _ in self._track("decoding", 1):
            took = self._results.decode_microseconds = decoding.measure(self._few)
        if other := took.get("code_by_codeEEW_parser"):
            judge("decode code", took["code"], other / 2, "µs", "codeEEW_parser ÷ 2")
        for name, title in (("eew_xml", "decode EEW XML"), ("tsunami_xml", "decode tsunami XML")):
            judge(title, took[name], 1.5 * took[f"{name}_bare_parse"], "µs", "1.5 × bare parse")

    def _start_up(self) -> None:
        imports, starts = [], []
        statement = _DEPENDENCIES + ", sounddevice" * bool(self._rig.sound) + ", os; os._exit(0)"
        for _ in self._track("start", min(5, self._few)):
            began = time.monotonic()
            subprocess.run([sys.executable, "-c", statement], env=self._rig.environment, check=True)
            imports.append(time.monotonic() - began)
            began = time.monotonic()
            with self._rig.box_process():
                starts.append(time.monotonic() - began)
        self._results.judge(
            "start to ready", statistics.median(starts), 2 * statistics.median(imports), "s", "2 × imports"
        )

    def _idle(self) -> None:
        time.sleep(3)
        processes, began = footprint.family(self._rig.process.pid), time.monotonic()
        before = [footprint.processor_seconds(pid) for pid in processes]
        for _ in self._track("idle", min(_IDLE_SECONDS, self._few)):
            time.sleep(1)
        span = (time.monotonic() - began) / 100
        shares = [
            (footprint.processor_seconds(pid) - spent) / span
            for pid, spent in zip(processes, before, strict=True)
        ]
        for pid, share in zip(processes, shares, strict=True):
            self._results.figures[f"idle_{footprint.role(pid)}_percent"] = round(share, 3)
        self._results.judge("idle, whole box", sum(shares), 1, "%", "of one core")

    def _to_the_pin(self) -> None:
        judge, parse = self._results.judge, self._results.decode_microseconds["eew_xml_bare_parse"] / 1000
        code = self._race("code", eew_code, 17)
        judge("code to pin, p50", code.box.p50, 1.5 * code.floor.p50, "ms", "1.5 × floor (the aim)")
        judge("code to pin, p50, at worst", code.box.p50, 2 * code.floor.p50, "ms", "2 × floor")
        judge("code to pin, p99", code.box.p99, 3 * code.floor.p99, "ms", "3 × floor")
        xml = self._race("xml", eew_xml, loads.XML_REGIONS)
        judge("XML to pin, p50", xml.box.p50, xml.floor.p50 + 2 * parse, "ms", "floor + 2 × parse")

    def _in_a_storm(self, bulletin: bytes) -> None:
        rig, judge, event = self._rig, self._results.judge, next(self._events)
        code, xml = self._results.races["code"], self._results.races["xml"]
        rig.silence()
        start = len(rig.sound.captured) if rig.sound else 0
        rig.box.race(socket_frame(eew_code(loads.forecast(17, event))), _PAUSE)
        with rig.storm(bulletin):
            if self._listener:
                self._listener.through_the_storm(start, min(_STORM_SPEECH_SECONDS, self._few))
            rig.box.socket.sendall(socket_frame(eew_code(loads.cancel(event))))
            time.sleep(1)
            storm_code = self._race("storm code", eew_code, 17)
            storm_xml = self._race("storm xml", eew_xml, loads.XML_REGIONS)
        judge("storm, code to pin, p99", storm_code.box.p99, code.box.p99 + 1, "ms", "quiet p99 + 1 ms")
        judge("storm, XML to pin, p99", storm_xml.box.p99, xml.box.p99 + 1, "ms", "quiet p99 + 1 ms")

    def _after_a_long_day(self, days: int) -> None:
        rig, results = self._rig, self._results
        before, reports, began = rig.reports_read(), days * long_day.REPORTS_A_DAY, time.monotonic()
        for quake in self._track("long day", days * long_day.QUAKES):
            rig.feed(long_day.telegrams(quake, days))
        results.figures["long_day_feeding_seconds"] = round(time.monotonic() - began, 1)
        rig.await_rest(before + reports)
        results.figures["long_day_reports"] = reports
        # The history is still being written, and the voice owes each quake that it has had no time for.
        time.sleep(3 + PATIENCE)
        fresh, late = results.races["code"], self._race("long day code", eew_code, 17)
        # The floor shows how far the machine itself has changed since the first race.
        allowed, rule = _SAME * late.floor.p50 / fresh.floor.p50, f"{_SAME} × fresh, by the floor"
        results.judge("long day, code to pin, p50", late.box.p50, allowed * fresh.box.p50, "ms", rule)
        # Saving and publishing come after the pin, so the race alone would not show them growing.
        work = self._work
        results.judge("long day, processor time", work["long day code"], allowed * work["code"], "ms", rule)
        results.figures["long_day_rss_mb"] = round(footprint.megabytes(rig.process.pid, "Rss"), 1)

    def _race(self, name: str, encode: Callable[[Eew], bytes], regions: int) -> Race:
        """Turn about, with the same bytes. Each quake is new, and is cancelled to turn the pin off again."""
        targets = (self._rig.box, self._rig.floor)
        took: tuple[list[float], list[float]] = ([], [])
        spent = footprint.processor_seconds(self._rig.process.pid)
        for _ in self._track(name, self._samples):
            event = next(self._events)
            telegram = encode(loads.forecast(regions, event))
            frame, cancel = socket_frame(telegram), socket_frame(eew_code(loads.cancel(event)))
            for target, times in zip(targets, took, strict=True):
                # Uneven, so that the samples do not fall in step with the storm.
                time.sleep(_PAUSE * random.uniform(1, 2))
                sent, written = target.race(frame, _PAUSE)
                times.append(written - sent)
                target.socket.sendall(cancel)
        spent = footprint.processor_seconds(self._rig.process.pid) - spent
        self._work[name] = 1000 * spent / self._samples
        race = self._results.races[name] = Race(Spread.of(took[0]), Spread.of(took[1]), len(telegram))
        return race

    def _to_people(self) -> None:
        rig, results, heard, seen = self._rig, self._results, [], []
        for _ in self._track("sound and panel", self._few):
            rig.silence()
            event = next(self._events)
            sent, _ = rig.box.race(socket_frame(eew_code(loads.forecast(17, event))), 0.4)
            # What has not come by now counts as this late, and is never left out.
            late = time.monotonic()
            seen.append((rig.alert_drawn if rig.alert_drawn > sent else late) - sent)
            if rig.sound:
                heard.append(rig.sound.wait_from(sent))
            rig.box.socket.sendall(socket_frame(eew_code(loads.cancel(event))))
        results.panel = Spread.of(seen)
        results.judge("to first panel frame, max", results.panel.max, 2000 * FRAME, "ms", "2 frames")
        if self._listener:
            self._listener.first_sound(heard)

    def _memory(self) -> None:
        processes = footprint.family(self._rig.process.pid)
        self._results.judge("memory, alarm (RSS)", footprint.megabytes(processes[0], "Rss"), 80, "MB", "")
        self._results.judge(
            "memory, whole box (PSS)",
            sum(footprint.megabytes(pid, "Pss") for pid in processes),
            200,
            "MB",
            "",
        )
        self._results.figures["whole_box_rss_mb"] = round(
            sum(footprint.megabytes(pid, "Rss") for pid in processes), 1
        )
