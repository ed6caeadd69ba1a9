"""What one message tells of the true story, once its feed has lost what it loses."""

from dataclasses import dataclass, field

from tests.simulation.jma import GRADES, INTENSITIES, Bulletin, Quake


@dataclass(frozen=True)
class Told:
    """As it stands, nothing that concerns the site."""

    issued: int
    # It has JMA's event ID, and its time is to the second.
    named: bool = field(default=True, kw_only=True)
    exact: bool = field(default=True, kw_only=True)
    status: str = field(default="live", kw_only=True)

    @property
    def earliest(self):
        return self.issued if self.exact else self.issued // 60 * 60

    @property
    def latest(self):
        return self.issued if self.exact else self.earliest + 59

    def __str__(self):
        return "nothing for the site"


@dataclass(frozen=True)
class Foretold(Told):
    """An early warning or forecast for the site's region."""

    quake: Quake
    report: tuple
    warned: bool
    intensity: int = 0
    long_period: int = 0
    arrival: int | None = None
    one_station: bool = False

    @property
    def strength(self):
        return self.warned, self.intensity, self.long_period

    def __str__(self):
        facts = [
            f"intensity {INTENSITIES[self.intensity]}" if self.intensity else "",
            f"class {self.long_period}" if self.long_period else "",
            "warned" * self.warned,
            "one station" * self.one_station,
        ]
        return f"{_name(self.quake)} {self.report[0]} {self.report[1]}: " + ", ".join(filter(None, facts))


@dataclass(frozen=True)
class Cancelled(Told):
    quake: Quake

    def __str__(self):
        return f"{_name(self.quake)} is cancelled"


@dataclass(frozen=True)
class Observed(Told):
    quake: Quake
    # None withdraws it.
    intensity: int | None

    def __str__(self):
        felt = "withdrawn" if self.intensity is None else INTENSITIES[self.intensity]
        return f"{_name(self.quake)} observed: {felt}"


@dataclass(frozen=True)
class Levels(Told):
    bulletin: Bulletin
    # For each place that it names, at least and at most what.
    places: dict
    # It claims to list every place.
    whole: bool

    def __str__(self):
        bulletin = self.bulletin
        names = GRADES if bulletin.hazard == "tsunami" else range(6)
        kind = "retraction" if bulletin.retracts else "follow-up" if bulletin.restates else "bulletin"
        places = ", ".join(
            f"{place} {'at most ' * (least != most)}{names[most]}"
            + (f" {bulletin.heights[place]} m" if least and place in bulletin.heights else "")
            for place, (least, most) in self.places.items()
        )
        events = "".join(f" #{event[-2:]}" for event in bulletin.events)
        return f"{bulletin.hazard} {kind}{events}: {places or 'no place'}{'; the rest clear' * self.whole}"


def _name(quake):
    return f"quake #{quake.event[-2:]} (began {clock(quake.origin)} at {quake.epicentre})"


def clock(seconds):
    minutes, second = divmod(seconds, 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{second:04.1f}"
