"""What happened to one box and what it did, as someone beside it would note it."""

from dataclasses import dataclass

from tests.simulation.jma import GRADES, INTENSITIES


@dataclass(frozen=True)
class Reached:
    """A message got to the box. One that is `recalled` is part of a hub's snapshot."""

    at: float
    told: object
    pushed: bool
    recalled: bool = False


@dataclass(frozen=True)
class Sensed:
    """The box has read its seismic switch."""

    at: float
    tripped: bool


@dataclass(frozen=True)
class Started:
    at: float
    reboot: bool


@dataclass(frozen=True)
class Stopped:
    at: float


@dataclass(frozen=True)
class Hearing:
    """The feeds that are up now, its own and its hub's; and its own sources that are `down`."""

    at: float
    feeds: frozenset
    down: frozenset


@dataclass(frozen=True)
class Moved:
    at: float
    output: str
    on: bool

    def __str__(self):
        return f"{self.output} goes {'on' if self.on else 'off'}"


@dataclass(frozen=True)
class Said:
    """With no topic, the sound was stopped."""

    at: float
    topic: str | None = None
    seconds: float = 0
    drill: bool = False
    intensity: int = 0
    grade: int = 0
    # Each with its words, and its start and end in seconds after `at`.
    sentences: tuple = ()
    # The tsunami's arrival time, if that is given as expected.
    arrival: float | None = None

    def __str__(self):
        facts = [
            self.topic,
            self.intensity and INTENSITIES[self.intensity],
            self.grade and GRADES[self.grade],
        ]
        return (
            f"says {'[drill] ' * self.drill}{' '.join(filter(None, facts))}" if self.topic else "falls silent"
        )


@dataclass(frozen=True)
class Shown:
    """What the page shows. The grade and the level are the real ones, even in a drill."""

    at: float
    grade: int = 0
    height: float = 0
    level: int = 0
    quake: bool = False

    def __str__(self):
        return (
            f"shows tsunami {GRADES[self.grade]} {self.height:g} m, volcano {self.level}, quake {self.quake}"
        )


@dataclass(frozen=True)
class Drilling:
    at: float
    running: bool

    def __str__(self):
        return f"a drill {'starts' if self.running else 'ends'}"


@dataclass(frozen=True)
class Health:
    at: float
    kind: str
    key: str
    active: bool

    def __str__(self):
        return f"{self.kind} {self.key} {'is raised' if self.active else 'clears'}"


DEEDS = (Moved, Said, Shown, Drilling, Health)
