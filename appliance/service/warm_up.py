"""Runs the alarm path once on a spare alarm, so that the first real warning imports and compiles nothing."""

from appliance.alarm.machine import Alarm
from appliance.alarm.moment import Moment
from appliance.config import Config
from appliance.drills import scenarios
from appliance.reports import Grade, Intensity, Status
from appliance.reports.wording import headline
from appliance.service.narration import timing_of
from appliance.telegrams import decode, encode


def warm_up(config: Config, now: Moment) -> None:
    quake = scenarios.earthquake(config.site, Intensity.SEVEN, now.wall, now.wall, Status.LIVE)
    wave = scenarios.tsunami(config.site, Grade.MAJOR, now.wall, Status.LIVE)
    spare = Alarm(config, timing_of(None), now)
    for telegram in (
        *(encode.eew_code(quake), encode.eew_xml(quake)),
        *(encode.tsunami_code(wave), encode.tsunami_xml(wave)),
    ):
        for report in decode(encode.socket_frame(telegram)):
            spare.hear(report, now)
            headline(report)
        list(spare.commands(now))
