"""What the benchmark found. Field names are the keys of its JSON."""

import math
from collections.abc import Callable, Iterable, Sequence

import msgspec

# Shows the progress of one stage while it counts out its steps.
Track = Callable[[str, int], Iterable[int]]


class Spread(msgspec.Struct, frozen=True):
    """In milliseconds."""

    p50: float
    p99: float
    max: float
    samples: tuple[float, ...]

    @classmethod
    def of(cls, seconds: Sequence[float]) -> "Spread":
        ordered = sorted(round(each * 1000, 4) for each in seconds)
        p50, p99 = (ordered[math.ceil(share * len(ordered)) - 1] for share in (0.5, 0.99))
        return cls(p50, p99, ordered[-1], tuple(ordered))


class Race(msgspec.Struct, frozen=True):
    box: Spread
    floor: Spread
    telegram_bytes: int


class Target(msgspec.Struct, frozen=True):
    name: str
    value: float
    limit: float
    unit: str
    # How the limit comes about.
    rule: str
    met: bool


class Results(msgspec.Struct, kw_only=True):
    version: str
    machine: str
    simulated_pins: bool
    races: dict[str, Race] = {}
    # From the send to the first audible sample, and to the first frame of the alert.
    sound: Spread | None = None
    panel: Spread | None = None
    # The same for a bare stream on the same card.
    bare_sound: Spread | None = None
    # From the first sound to the end of the instruction, in each language that the key names.
    instruction_seconds: dict[str, list[float]] = {}
    # From the send to a hub, to the subscribers of its broker.
    campus: dict[str, Spread] = {}
    decode_microseconds: dict[str, float] = {}
    figures: dict[str, float] = {}
    targets: list[Target] = []

    def judge(self, name: str, value: float, limit: float, unit: str, rule: str) -> None:
        self.targets.append(Target(name, round(value, 3), round(limit, 3), unit, rule, value <= limit))
