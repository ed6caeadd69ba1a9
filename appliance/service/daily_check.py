"""The silent check: proof that a telegram still gets through the decoder and the alarm."""

from msgspec.structs import replace

from appliance.alarm.decision import Why
from appliance.alarm.machine import Alarm
from appliance.alarm.moment import Moment
from appliance.config import Config
from appliance.drills import scenarios
from appliance.language import Text
from appliance.reports import Grade, Intensity, Status
from appliance.service.narration import timing_of
from appliance.telegrams import decode


def daily_check(alarm: Alarm, config: Config, now: Moment) -> Text | None:
    """What is wrong, if anything."""
    try:
        missed = _missed_outputs(alarm, config, now)
    except Exception as error:
        missed = [repr(error)]
    if not missed:
        return None
    names = ", ".join(missed)
    return Text(f"日次点検に失敗しました（{names}）", f"the daily check failed ({names})")


def _missed_outputs(alarm: Alarm, config: Config, now: Moment) -> list[str]:
    """The running alarm gets test telegrams. A spare one, wired to nothing, gets them as if in earnest."""
    from appliance.telegrams.encode import eew_code, tsunami_code

    site, spare, missed = config.site, Alarm(config, timing_of(None), now), []
    quake = eew_code(scenarios.earthquake(site, Intensity.SEVEN, now.wall, now.wall, Status.TEST))
    wave = tsunami_code(scenarios.tsunami(site, Grade.MAJOR, now.wall, Status.TEST))
    triggers = config.triggers.items()
    for telegram, expected in (
        (quake, [name for name, t in triggers if site.regions and (t.when.intensity or t.when.eew_warning)]),
        (wave, [name for name, t in triggers if site.coasts and t.when.tsunami]),
    ):
        [report] = decode(telegram)
        if alarm.hear(report, now).finding is not Why.TEST:
            missed.append(report.telegram)
        called = spare.hear(replace(report, status=Status.LIVE), now).outputs
        missed += [name for name in expected if name not in called]
    return missed
