"""What the alarm keeps across a restart. This is a stored format: add fields with defaults, rename none."""

import msgspec

from appliance.alarm.ledger import Bulletin
from appliance.alarm.situation import AdvisoryAlert, EewAlert, ObservedAlert
from appliance.alarm.tracks import Track
from appliance.alarm.volcano import Level
from appliance.reports import Grade
from appliance.reports.notice import Subject


class Memory(msgspec.Struct, kw_only=True):
    # Holds end on the monotonic clock, which means something only within this boot of the machine.
    boot: str = ""
    latched: list[str] = []
    tsunami: list[Bulletin] = []
    tsunami_acted: dict[str, Grade] = {}
    tsunami_silenced: bool = False
    forecasts: list[Track[EewAlert]] = []
    observations: list[Track[ObservedAlert]] = []
    volcanoes: dict[int, Level] = {}
    volcano_acted: dict[str, int] = {}
    advisories: dict[Subject, AdvisoryAlert] = {}

    def encode(self) -> bytes:
        return msgspec.json.encode(self)

    @classmethod
    def decode(cls, data: bytes, boot: str) -> "Memory":
        """Raises ValueError if it is not a memory."""
        try:
            memory = msgspec.json.decode(data, type=cls)
        except msgspec.DecodeError as error:
            raise ValueError(str(error)) from None
        if memory.boot != boot:
            memory.end_holds()
        memory.boot = boot
        return memory

    def end_holds(self) -> None:
        for tracks in (self.forecasts, self.observations):
            for track in tracks:
                for hold in track.holds.values():
                    hold.until = 0.0
