"""What the early warnings and observations that reached a box ask of an output (rules 5 to 11).

Where the box cannot know, `must` and `may` differ, and it is free between them.
"""

from dataclasses import dataclass

from tests.simulation.judge.verdict import MOMENT
from tests.simulation.settings import LONGEST_HOLD
from tests.simulation.told import Cancelled, Foretold, Observed

# Without an event ID, quakes that begin this close together can be taken for each other.
_ALIKE = 135


@dataclass(eq=False)
class Heard:
    told: object
    at: float
    # The box is bound to take it as fresh; and it is bound to count as a report of its own.
    fresh: bool
    counts: bool = False
    # It is no mere copy of what was heard before.
    could_count: bool = True
    # It was cancelled or withdrawn, or the machine has been off since.
    perhaps_over: bool = False
    over: bool = False
    expired: bool = False
    # It was fetched and says no more than was heard before, so its hold counts from its issue.
    perhaps_backdated: bool = False
    backdated: bool = False

    @property
    def earliest_start(self):
        if self.perhaps_backdated:
            return max(self.told.issued, (self.told.arrival or 0) * self.fresh)
        return max(self.at, getattr(self.told, "arrival", None) or 0) if self.fresh else self.at

    @property
    def latest_start(self):
        """A box that cannot tell the time counts the whole of the travel time from now."""
        start = min(self.at, self.told.issued + 2) if self.backdated else self.at
        return start + max(0, (getattr(self.told, "arrival", None) or 0) - self.told.issued)


def meets(output, told):
    if isinstance(told, Observed):
        return 0 < output.observed_intensity <= told.intensity
    return (output.unconfirmed or not told.one_station) and (
        (output.eew_warning and told.warned)
        or 0 < output.intensity <= told.intensity
        or 0 < output.long_period <= told.long_period
    )


def _alike(one, other):
    """Whether a receiver may take these two for one quake."""
    if one.quake is other.quake:
        return True
    if one.named and other.named:
        return False
    both_placed = all(isinstance(each, Foretold) or not each.exact for each in (one, other))
    return abs(one.quake.origin - other.quake.origin) <= _ALIKE and not (
        both_placed and one.quake.epicentre != other.quake.epicentre
    )


def _exceeds(told, others):
    peak = [max(values) for values in zip(*(other.told.strength for other in others), strict=True)]
    return not others or any(value > most for value, most in zip(told.strength, peak, strict=True))


class Quakes:
    def __init__(self, trials):
        self._trials = trials
        self._forecasts, self._observations, self._endings = [], [], []
        self._recent = []
        self._reloaded = -1
        self.last_ending = {}

    def hear(self, told, at, fresh, fetched=False, knows_the_time=False):
        """Returns the record of it, unless it ends something."""
        heard = Heard(told, at, fresh)
        if isinstance(told, Cancelled) or told.intensity is None:
            self._endings.append(heard)
            self.last_ending[type(told)] = at
            for each in self._forecasts + self._observations:
                self._end(each, heard)
            return None
        if isinstance(told, Foretold):
            self._weigh_forecast(heard)
            if fetched:
                self._weigh_fetched(heard, knows_the_time)
            self._forecasts.append(heard)
        else:
            earlier = self._like(told, self._observations)
            heard.counts = fresh and all(told.intensity > each.told.intensity for each in earlier)
            heard.could_count = not any(
                each.counts and not each.perhaps_over and each.told.intensity >= told.intensity
                for each in self._same(told, self._observations)
            )
            self._observations.append(heard)
        for ending in self._endings:
            self._end(heard, ending)
        self._trials.note(11, "a report arrives after its cancel", heard.over)
        self._recent = [each for each in self._recent if at < each.latest_start + LONGEST_HOLD + 1] + [heard]
        return heard

    def reboot(self):
        for each in self._recent:
            each.expired = True
        self._recent = []

    def reload(self, at):
        self._reloaded = at

    def must(self, output, at, only=object):
        return any(isinstance(each.told, only) and self.binds(each, output, at) for each in self._recent)

    def is_coming(self, output, at, lead_in):
        """Whether shaking that the output must tell of is certainly still ahead."""
        known = (each for each in self._recent if max(each.at, self._reloaded) + lead_in + MOMENT < at)
        return any(at + 1 < each.earliest_start and self.binds(each, output, at) for each in known)

    def may_be_coming(self, at):
        return any(at < each.latest_start for each in self._recent)

    def may_be_several(self):
        """Whether the box may take the recent early warnings for more than one quake's."""
        forecasts = [each.told for each in self._recent if isinstance(each.told, Foretold)]
        return any(not told.named or told.quake is not forecasts[0].quake for told in forecasts)

    def warned_since(self, at):
        """Since when early warnings may have held some output without a break."""
        for each in reversed(self._forecasts):
            if each.at < at < each.latest_start + LONGEST_HOLD + MOMENT:
                at = each.at
        return at

    def binds(self, heard, output, at):
        return (
            heard.counts
            and not (heard.perhaps_over or heard.expired)
            and at < heard.earliest_start + output.hold - MOMENT
            and meets(output, heard.told)
            and not (isinstance(heard.told, Observed) and self._perhaps_foretold(heard.told, output))
        )

    def may(self, output, at, only=object):
        return any(isinstance(each.told, only) and self._allows(each, output, at) for each in self._recent)

    def rise(self, heard, output):
        """Whether it may be news to this output, whether it must be, and whether it is a new quake."""
        told = heard.told
        if not self._allows(heard, output, heard.at):
            foretold = isinstance(told, Observed) and meets(output, told) and self._foretold(told, output)
            self._trials.note("backstop", "an observation follows its early warning", foretold)
            return False, False, False
        if isinstance(told, Observed):
            must = self.binds(heard, output, heard.at)
            self._trials.note("backstop", "an observation comes with no early warning", must)
            return True, must, must and len(self._like(told, self._observations)) == 1
        like = [each for each in self._like(told, self._forecasts) if each is not heard]
        met = [each for each in like if each.at < self._reloaded or meets(output, each.told)]
        certain = [each for each in self._same(told, met) if each.counts and not each.perhaps_over]
        anew = not told.named and like and self._is_newer(told, like)
        anew = anew and all(each.latest_start + output.hold + MOMENT < heard.at for each in like)
        must = self.binds(heard, output, heard.at) and (anew or _exceeds(told, met))
        self._trials.note(8, "a report with no ID follows a like quake's hold", must and anew)
        self._trials.note(9, "a forecast rises", must and met)
        return _exceeds(told, [e for e in certain if e.at > self._reloaded]), must, must and (anew or not met)

    def _allows(self, heard, output, at):
        return (
            heard.could_count
            and not heard.over
            and at < heard.latest_start + output.hold + MOMENT
            and meets(output, heard.told)
            and not (isinstance(heard.told, Observed) and self._foretold(heard.told, output))
        )

    def _weigh_forecast(self, heard):
        told = heard.told
        copies = [each for each in self._like(told, self._forecasts) if each.told.report == told.report]
        if told.named:
            heard.counts = heard.fresh and _exceeds(told, copies)
        else:
            like = self._like(told, self._forecasts)
            is_news = self._is_newer(told, like) or not any(each.told.warned for each in like)
            heard.counts = heard.fresh and is_news
        heard.could_count = _exceeds(told, [each for each in self._same(told, copies) if each.fresh])
        self._trials.note(8, "a copy arrives", not heard.could_count)
        self._trials.note(7, "a forecast rests on one station", told.one_station)
        self._trials.note(6, "a region is warned with no intensity", not told.intensity)
        self._trials.note(5, "a region has an intensity", told.intensity)
        self._trials.note(10, "the shaking is still to come", heard.earliest_start > heard.at)

    def _weigh_fetched(self, heard, knows_the_time):
        told = heard.told
        heard.perhaps_backdated = not _exceeds(told, self._like(told, self._forecasts))
        heard.backdated = knows_the_time and any(
            each.counts and not (each.perhaps_over or each.told.one_station or _exceeds(told, [each]))
            for each in self._same(told, self._forecasts)
        )
        self._trials.note(
            10, "more of the same is fetched after a gap", heard.backdated and heard.could_count
        )

    def _end(self, heard, ending):
        told, ended = heard.told, ending.told
        if isinstance(told, Foretold) != isinstance(ended, Cancelled) or not self._related(told, ended):
            return
        heard.perhaps_over = True
        # A cancel with no ID is beyond doubt if just one report, heard before it, is all that it could mean.
        meant = self._like(ended, self._forecasts + self._observations) == [heard] and heard.at < ending.at
        if told.quake is ended.quake and (
            told.named if ended.named else meant and isinstance(told, Foretold)
        ):
            self._trials.note(
                11, "a cancel or withdrawal ends a quake", not heard.over and heard.at < ending.at
            )
            heard.over = True

    def _perhaps_foretold(self, told, output):
        return any(not each.over and meets(output, each.told) for each in self._like(told, self._forecasts))

    def _foretold(self, told, output):
        return any(
            each.counts and not each.perhaps_over and meets(output, each.told)
            for each in self._same(told, self._forecasts)
        )

    def _related(self, one, other):
        """Alike, or both like a third that had no ID, and that either may since have been joined to."""
        if _alike(one, other):
            return True
        if (one.named and other.named) or abs(one.quake.origin - other.quake.origin) > 2 * _ALIKE:
            return False
        everything = self._forecasts + self._observations + self._endings
        return any(_alike(one, each.told) and _alike(each.told, other) for each in everything)

    def _like(self, told, records):
        return [each for each in records if self._related(told, each.told)]

    @staticmethod
    def _same(told, records):
        return [each for each in records if each.told.quake is told.quake and each.told.named and told.named]

    @staticmethod
    def _is_newer(told, records):
        return all(told.earliest > each.told.latest for each in records)
