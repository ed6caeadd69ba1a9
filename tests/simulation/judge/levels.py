"""The least and the most that a box may believe of a tsunami or a volcano (rules 13 to 16)."""

from dataclasses import dataclass

from tests.simulation.jma import DAY, FAR_COAST, HEIGHTS


@dataclass(frozen=True)
class Heard:
    told: object
    # It cannot be taken for a day old.
    fresh: bool

    @property
    def bulletin(self):
        return self.told.bulletin

    def claim(self, place):
        return self.told.places.get(place, (0, 0))[0]


class Levels:
    def __init__(self, trials):
        self._trials, self._heard, self._ids = trials, [], set()
        self._cleared = -1

    def hear(self, told, fresh):
        """Whether it is new."""
        if (id(told), fresh) in self._ids:
            return False
        self._ids.add((id(told), fresh))
        note, bulletin = self._trials.note, told.bulletin
        note(
            14,
            "a bulletin arrives after a newer one",
            any(each.told.issued > told.issued for each in self._heard),
        )
        note(14, "two bulletins may be simultaneous", self._shares_its_minute(told))
        note(
            13, "a warning is lifted and an advisory may remain", any(a != b for a, b in told.places.values())
        )
        note(13, "another event's bulletin leaves the coast out", FAR_COAST in bulletin.levels and told.named)
        note(16, "a bulletin is retracted", bulletin.retracts)
        self._heard.append(Heard(told, fresh))
        return True

    def clear(self):
        self._cleared = max(each.told.earliest for each in self._heard)

    def floor(self, place, named_only=False):
        """What was heard stands until something newer is, and then falls no lower than JMA's own value."""
        retracted, blind = self._retractions(sure=False)
        surely, _ = self._retractions(sure=True)
        later = [each for each in self._heard if not self._taken_back(each, surely, sure=True)]
        floor = 0
        for each in self._heard:
            told, level = each.told, each.claim(place)
            if level <= floor or not each.fresh or self._taken_back(each, retracted, sure=False):
                continue
            if told.issued < blind or told.earliest <= self._cleared or (named_only and not told.named):
                continue
            for other in later:
                apart = FAR_COAST in other.bulletin.levels and other.told.named and told.named
                if other.told.issued > told.issued and not (apart and other.told.issued - told.issued < DAY):
                    level = min(level, other.bulletin.levels.get(place, 0))
            floor = max(floor, level)
        return floor

    def ceiling(self, place):
        """No more than was heard, less whatever a later message was able to rule out."""
        retracted, blind = self._retractions(sure=False)
        surely, _ = self._retractions(sure=True)
        proofs = [
            each
            for each in self._heard
            if each.told.issued >= blind and not self._taken_back(each, retracted, sure=False)
        ]
        ceiling = 0
        for each in self._heard:
            told, level = each.told, each.claim(place)
            if each.bulletin.hazard == "volcano" and each.bulletin.retracts:
                # A volcano's bulletin says what level it replaces.
                level = each.bulletin.levels[place] if told.issued > blind else 5
            if (
                level <= ceiling
                or told.earliest <= self._cleared
                or self._taken_back(each, surely, sure=True)
            ):
                continue
            for proof in proofs:
                if proof.told.earliest > told.latest:
                    level = min(level, _rules_out(proof.told, told, place))
            ceiling = max(ceiling, level)
        return ceiling

    def rises(self, told, fresh, coasts, grade):
        """Ask before it is heard. Whether, at the grade that stands, it may be a rise; and why it must be."""
        claims = [each for each in self._heard if any(each.claim(coast) for coast in coasts)]
        if not (grade and any(told.places.get(coast, (0, 0))[0] for coast in coasts)):
            return False, None
        events, gap = set(told.bulletin.events), min(told.earliest - each.told.latest for each in claims)
        others = [each for each in claims if events.isdisjoint(each.bulletin.events)]
        newest = all(told.earliest > each.told.latest for each in self._heard)
        if not (fresh and newest and not told.bulletin.retracts and told.earliest > self._cleared):
            return bool(others), None
        named = [each for each in claims if each.told.named]
        if gap > DAY + 120 or (
            told.named
            and all(each in others and told.issued - each.told.issued < DAY - 120 for each in named)
            and any(self.floor(coast, named_only=True) for coast in coasts)
        ):
            return True, (15, "a new event comes while an old grade stands")
        heights = [each.bulletin.heights.get(coasts[0], 0) for each in claims]
        same_grade = len(coasts) == 1 and told.places[coasts[0]][0] == grade
        if same_grade and told.bulletin.heights[coasts[0]] > max(HEIGHTS[grade][0], *heights):
            return True, (17, "the expected height rises")
        return bool(others), None

    def _shares_its_minute(self, told):
        return any(
            each.told.issued != told.issued
            and each.told.earliest <= told.latest
            and told.earliest <= each.told.latest
            for each in self._heard
        )

    def _retractions(self, sure):
        """The bulletins taken back; and the time of the last retraction of one that never reached the box.

        A retraction does not say which bulletin it means, so that one leaves all before it in doubt.
        """
        retracted, blind, heard = set(), -1, {each.bulletin for each in self._heard}
        for each in self._heard:
            if (target := each.bulletin.retracts) and target not in heard:
                blind = max(blind, each.told.issued)
            elif target and not (sure and (not each.fresh or self._passes_for_a_copy(each))):
                retracted.add(target)
        return retracted, blind

    def _passes_for_a_copy(self, retraction):
        """With its seconds lost, it may fall within 90 s of another bulletin's retraction (rule 16)."""
        return any(
            each.bulletin.retracts not in (None, retraction.bulletin.retracts)
            and 0 <= retraction.told.earliest - each.told.earliest <= 90
            for each in self._heard
        )

    def _taken_back(self, heard, retracted, sure):
        original = heard.bulletin.restates
        if original in retracted and sure:
            # In the minute of a bulletin with no seconds, a follow-up may as well be the one before's.
            return any(
                heard.told.issued > each.told.latest for each in self._heard if each.bulletin is original
            )
        return heard.bulletin in retracted or original in retracted


def _rules_out(proof, claim, place):
    """The most that can still stand of `claim`."""
    if place in proof.places:
        return proof.places[place][1]
    one_event = not (proof.named and claim.named) or set(proof.bulletin.events) & set(claim.bulletin.events)
    return 0 if proof.whole and (one_event or proof.issued - claim.issued > DAY) else 5
