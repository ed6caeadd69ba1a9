"""The true story: what JMA issues on one day. Times are seconds into it, and scales are ranks."""

from dataclasses import dataclass, field, replace

INTENSITIES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
FOUR, FIVE_LOWER, SEVEN = 4, 5, 9
GRADES = ("none", "advisory", "warning", "major")
NONE, ADVISORY, WARNING, MAJOR = range(4)
# 11 stands for "over 10 m".
HEIGHTS = {ADVISORY: (1,), WARNING: (3,), MAJOR: (5, 10, 11)}
DAY = 86_400

SITE, SAME_PREFECTURE, FAR_AWAY = 390, 391, 350
COASTS, FAR_COAST = (360, 361, 340, 341, 350, 240, 370), 802
VOLCANO = 506
_EPICENTRES = (390, 495, 495, 288)


@dataclass(eq=False)
class Quake:
    event: str
    origin: int
    epicentre: int


@dataclass(frozen=True)
class Forecast:
    quake: Quake
    issued: int
    serial: int
    # By region: intensity, long-period class, and whether it is warned.
    regions: dict
    arrival: int | None
    one_station: bool = False
    series: str = "forecast"
    status: str = "live"


@dataclass(frozen=True)
class Cancel:
    quake: Quake
    issued: int
    was_warned: bool
    status: str = "live"


@dataclass(frozen=True)
class Observation:
    """With no intensity, it withdraws those before it."""

    quake: Quake
    issued: int
    intensity: int | None
    region: int = SITE
    status: str = "live"


@dataclass(frozen=True, eq=False)
class Bulletin:
    """Of a tsunami or a volcano. In a retraction, `levels` is what stands again."""

    hazard: str
    issued: int
    levels: dict
    previous: dict = field(default_factory=dict)
    heights: dict = field(default_factory=dict)
    events: tuple = ()
    # The bulletin that a follow-up restates, and the one that a retraction takes back.
    restates: "Bulletin | None" = None
    retracts: "Bulletin | None" = None
    # The coasts that have had a warning in this event.
    warned: frozenset = frozenset()
    status: str = "live"


@dataclass(frozen=True)
class LineTest:
    issued: int
    status: str = "test"


class Jma:
    def __init__(self, chance):
        self._chance = chance
        self._events = 20270000000000
        self.issues = []

    def day(self):
        chance, time = self._chance, 600
        for _ in range(chance.randint(1, 3)):
            self._swarm(time)
            if chance.random() < 0.3:
                self._volcano(time + chance.randint(-300, 300))
            if chance.random() < 0.25:
                self._drill(time + chance.choice((-400, -20, 30, 500)))
            if chance.random() < 0.65:
                end = self._tsunami(time + chance.choice((2, 15, 170)))
                if chance.random() < 0.5:
                    self._swarm(chance.choice([each.issued for each in self.issues]) - chance.randint(0, 12))
                time = end
            time = max(time, *(each.issued for each in self.issues))
            time += chance.choice((400, 400, 3000, 3000, 2 * DAY))
        starts = [each.issued for each in self.issues]
        self.issues += [LineTest(chance.choice(starts) - chance.randint(1, 400)) for _ in range(3)]
        return sorted(self.issues, key=lambda each: each.issued)

    def _event(self):
        self._events += 1
        return str(self._events)

    def _swarm(self, time):
        for _ in range(self._chance.choice((1, 1, 2, 3))):
            self.issues += self._quake(time)
            time += self._chance.choice((2, 10, 45, 70, 113, 300))

    def _quake(self, origin):
        chance = self._chance
        quake = Quake(self._event(), origin, chance.choice(_EPICENTRES))
        nearest = chance.choice((SITE, SITE, SITE, SITE, SAME_PREFECTURE, FAR_AWAY))
        strength, period = chance.choice((4, 4, 4, 5, 6)), chance.choice((0, 0, 1, 2))
        arrival = chance.choice((None, origin + chance.randint(3, 50)))
        issued, issues, warned, warnings = origin + chance.randint(3, 6), [], set(), 0
        # A quake right under the site can come with no early warning at all.
        for serial in range(1, chance.choice((0, 1, 2, 3, 4, 6)) + 1):
            intensities = {nearest: strength, SITE if nearest != SITE else FAR_AWAY: strength - 2}
            intensities = {region: rank for region, rank in intensities.items() if rank >= FOUR}
            one_station, before = serial == 1 and chance.random() < 0.3, set(warned)
            if not one_station and (strength >= FIVE_LOWER or period >= 3):
                warned |= intensities.keys()
            regions = {region: (rank, period, region in warned) for region, rank in intensities.items()}
            issues.append(Forecast(quake, issued, serial, regions, arrival, one_station))
            if warned != before:
                warnings += 1
                issues.append(replace(issues[-1], series="warning", serial=warnings))
            issued += chance.choice((1, 1, 2, 5, 20, 45))
            strength = min(SEVEN, max(FOUR, strength + chance.choice((-1, 0, 0, 1, 2))))
            period = min(4, period + (period and chance.choice((0, 0, 1))))
        if issues and chance.random() < 0.2:
            return [*issues, Cancel(quake, issued, bool(warned))]
        if not issues or chance.random() < 0.6:
            felt, issued = min(SEVEN, strength + chance.choice((-1, 0, 0, 1, 3))), max(issued, origin + 90)
            for _ in range(chance.randint(1, 2)):
                issues.append(Observation(quake, issued, felt, nearest))
                felt, issued = min(SEVEN, felt + chance.randint(0, 1)), issued + chance.choice((8, 70))
            if chance.random() < 0.15:
                issues.append(Observation(quake, issued, None))
        return issues

    def _tsunami(self, time):
        chance = self._chance
        last = Bulletin("tsunami", time, {}, events=(self._event(),))
        for remaining in range(chance.randint(1, 5), -1, -1):
            before = last
            last = self._next_grades(before, time, lift=not remaining)
            self.issues.append(last)
            if last.levels and chance.random() < 0.4:
                time += chance.choice((15, 50, 200))
                self.issues.append(replace(last, issued=time, restates=last, previous=last.levels))
            # The box takes bulletins of like content within a minute of each other for copies.
            if chance.random() < 0.15 and (not before.levels or last.issued - before.issued > 150):
                time += chance.choice((10, 40, 200))
                last = replace(before, issued=time, retracts=last, events=last.events, warned=last.warned)
                self.issues.append(last)
                time += 100
            elif last.levels and chance.random() < 0.15:
                time += chance.choice((30, 200))
                self.issues.append(Bulletin("tsunami", time, {FAR_COAST: ADVISORY}, events=(self._event(),)))
                time += 100
            time += chance.choice((8, 25, 70, 160, 400, 900))
        if last.levels:
            self.issues.append(self._next_grades(last, time, lift=True))
        return time

    def _next_grades(self, before, time, lift):
        chance, levels, heights = self._chance, {}, {}
        for coast in () if lift else COASTS:
            was = before.levels.get(coast, NONE)
            grade = chance.choice((was, was, was + 1, was - 1) if before.levels else (0, 1, 2, 2, 3, 3))
            if grade := min(MAJOR, max(NONE, grade)):
                levels[coast], heights[coast] = grade, chance.choice(HEIGHTS[grade])
        events = before.events + ((self._event(),) if before.levels and chance.random() < 0.1 else ())
        warned = before.warned | {coast for coast, grade in levels.items() if grade >= WARNING}
        return Bulletin("tsunami", time, levels, before.levels, heights, events, warned=warned)

    def _volcano(self, time):
        chance = self._chance
        earlier = [each for each in self.issues if getattr(each, "hazard", "") == "volcano"]
        levels = earlier[-1].levels if earlier else {VOLCANO: 1}
        time = max(time, earlier[-1].issued + 200) if earlier else time
        for _ in range(chance.randint(1, 3)):
            last = Bulletin("volcano", time, {VOLCANO: chance.randint(1, 5)}, levels)
            self.issues.append(last)
            if chance.random() < 0.2:
                time += chance.choice((20, 200))
                self.issues.append(last := Bulletin("volcano", time, levels, retracts=last))
            levels, time = last.levels, time + chance.choice((30, 300, 900))

    def _drill(self, time):
        """A drill, or a test that looks just like one."""
        status, quake = self._chance.choice(("drill", "drill", "test")), Quake(self._event(), time, 495)
        warning = Forecast(quake, time + 4, 1, {SITE: (SEVEN, 4, True)}, time + 20, status=status)
        wave = Bulletin("tsunami", time + 30, {COASTS[0]: MAJOR}, {}, {COASTS[0]: 10}, (quake.event,))
        lifting = Bulletin(
            "tsunami", time + 150, {}, wave.levels, {}, wave.events, warned=frozenset(wave.levels)
        )
        self.issues += [warning, replace(warning, series="warning"), replace(wave, status=status)]
        if self._chance.random() < 0.6:
            self.issues.append(replace(lifting, status=status))
