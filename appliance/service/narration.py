"""The alarm's commands as events. Wording them takes time, so it is done after the pins have moved."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from appliance.alarm.announcement import Timing, untimed
from appliance.alarm.decision import Command, Say, Switch
from appliance.alarm.reasons import explain
from appliance.config import Config
from appliance.language import Text
from appliance.protocol.events import DrillChanged, Event, Hushed, Spoke, Switched

if TYPE_CHECKING:
    from appliance.outputs.voice.script import Phrasebook


def phrasebook_for(config: Config) -> "Phrasebook | None":
    if config.voice is None:
        return None
    from appliance.outputs.voice.script import Phrasebook

    return Phrasebook(config.voice, config.instructions)


def timing_of(phrasebook: "Phrasebook | None") -> Timing:
    return phrasebook.pace if phrasebook else untimed


def reason_of(switch: Switch) -> Text:
    return Text("【訓練】", "[drill] ") + explain(switch.why) if switch.drill else explain(switch.why)


def events_of(
    commands: Iterable[Command], time: datetime, phrasebook: "Phrasebook | None"
) -> Iterator[Event]:
    for command in commands:
        if isinstance(command, Switch):
            yield Switched(
                time=time,
                output=command.output,
                on=command.on,
                reason=reason_of(command),
                drill=command.drill,
                repeat=command.repeat,
            )
        elif not isinstance(command, Say):
            yield DrillChanged(time=time, running=command.running, reason=command.reason)
        elif command.announcement is None:
            yield Hushed(time=time)
        elif phrasebook:
            sentences = phrasebook.plan(command.announcement).sentences
            yield Spoke(
                time=time, sentences=sentences, drill=command.announcement.drill, repeat=command.repeat
            )
