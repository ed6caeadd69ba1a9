"""What the alarm keeps across a restart. This is a stored format: add fields with defaults, rename none."""

import msgspec
from msgspec.structs import replace

from appliance.alarm.announcement import Topic
from appliance.alarm.known.levels import Levels
from appliance.alarm.known.quakes import Earthquake
from appliance.alarm.known.shaking import Shaking
from appliance.alarm.known.tsunami import Ledger
from appliance.alarm.moment import LONG_AGO
from appliance.alarm.rules import OWED, SOUNDING, Record


class Done(msgspec.Struct, omit_defaults=True):
    """By one output. It starts afresh if the output's mode changes."""

    mode: str
    # By episode.
    records: dict[str, Record] = {}
    latched: bool = False
    # A relay that is renamed is known by this.
    wired_to: str = ""
    # What the voice has to say that no need asks for, such as that one has ended.
    asides: dict[str, tuple[Topic, Record]] = {}
    # Rule 22: the tsunami warning, which the voice owes again for having said something else.
    last_word: Record | None = None

    def every_record(self) -> list[Record]:
        asides = [record for _, record in self.asides.values()]
        return [*self.records.values(), *asides, *filter(None, [self.last_word])]


class Memory(msgspec.Struct, kw_only=True):
    format: int = 2
    # Monotonic times mean something only within this boot of the machine.
    boot: str = ""
    quakes: dict[str, Earthquake] = {}
    tsunami: Ledger = msgspec.field(default_factory=Ledger)
    levels: Levels = {}
    shaking: Shaking = msgspec.field(default_factory=Shaking)
    # By output.
    done: dict[str, Done] = {}

    @property
    def latched(self) -> list[str]:
        return [name for name, done in self.done.items() if done.latched]

    def encode(self) -> bytes:
        return msgspec.json.encode(self)

    def restart(self, boot: str) -> None:
        for done in self.done.values():
            # A drill does not outlive its process, nor does a self-test or a fault.
            done.asides = {name: aside for name, aside in done.asides.items() if name != aside[0].value}
            for record in done.every_record():
                if done.mode == "pulse" and record.phase is SOUNDING:
                    # Part of a pulse may have moved nothing.
                    record.told = ()
                record.go("restart")
                if record.phase is OWED:
                    record.rounds = 0
                record.began = None
                if boot != self.boot:
                    record.rose, record.again = LONG_AGO, None
            if boot != self.boot:
                # A fall may be old news by now. What still stands is said in its place.
                for episode in done.asides.keys() & done.records.keys():
                    done.records[episode].go("retell")
                done.asides.clear()
        if boot != self.boot:
            self._end_holds()
        self.boot = boot

    def retire(self) -> None:
        """Keeps what has been heard, with nothing left in force."""
        self._end_holds()
        self.levels.clear()
        self.done.clear()
        if self.tsunami.bulletins:
            self.tsunami.clear()

    def _end_holds(self) -> None:
        self.shaking.end_holds()
        for quake in self.quakes.values():
            quake.forecasts, quake.observed_at = [(alert, LONG_AGO) for alert, _ in quake.forecasts], LONG_AGO
        for steps in self.levels.values():
            steps[:] = [replace(step, heard=LONG_AGO) for step in steps]
