"""Which decisions are spoken, and as what (rules 9, 11 and 17)."""

from appliance.alarm.announcement import Announcement, Topic
from appliance.alarm.decision import Call, Decision, End, Ending, Finding
from appliance.alarm.hazards import Hazards
from appliance.alarm.moment import Moment
from appliance.alarm.situation import AdvisoryAlert, EewAlert, ObservedAlert, TsunamiAlert
from appliance.alarm.speech import Speech, Turn, is_mild
from appliance.config.voice import Voice
from appliance.reports import JST, Grade

VOICE = "voice"
_ENDINGS = {
    End.CANCELLED: Topic.EEW_CANCEL,
    End.WITHDRAWN: Topic.OBSERVED_WITHDRAWN,
    End.DOWNGRADED: Topic.TSUNAMI_DOWNGRADE,
    End.LIFTED: Topic.TSUNAMI_LIFTED,
    End.RETRACTED: Topic.TSUNAMI_RETRACTED,
}


class Announcer:
    def __init__(self, voice: Voice, speech: Speech, hazards: Hazards, drill: bool) -> None:
        self.voice = voice
        self._speech = speech
        self._hazards = hazards
        self._drill = drill
        # Subjects that quiet hours kept unsaid, whose ends are not said either.
        self._unsaid: dict[str, None] = {}
        self.next_repeat: float | None = None

    def follow(self, decision: Decision, now: Moment) -> None:
        for call in decision.calls:
            if call.output == VOICE and call.rose:
                self._announce(call, now)
        for ending in decision.endings:
            if ending.output == VOICE:
                self._announce_end(ending, now)
        news = decision.cause if decision.finding is Finding.SHOWN else None
        if isinstance(news, AdvisoryAlert) and self.voice.say_advisories:
            self.say(
                news.subject,
                Announcement(Topic.ADVISORY, self._drill, subject=news.subject, stage=news.stage),
                now,
            )

    def resume(self, monotonic: float) -> None:
        if self.next_repeat is None:
            self._plan_repeat(monotonic)

    def repeat(self, now: Moment) -> None:
        if self.next_repeat is None or now.monotonic < self.next_repeat:
            return
        self._plan_repeat(now.monotonic)
        alert, subject = self._hazards.coasts.alert, self._subject("tsunami")
        if alert and self.next_repeat and not self._speech.has(lambda turn: turn.subject == subject):
            turn = Turn(subject, self._tsunami(Topic.TSUNAMI, alert), now.monotonic, repeat=True)
            self._speech.ask(turn, now.monotonic)

    def say(self, subject: str, announcement: Announcement, now: Moment, warned: bool = False) -> None:
        if self._is_quiet_hour(now) and is_mild(announcement, warned):
            self._unsaid = dict.fromkeys([*self._unsaid, subject][-64:])
            return
        self._unsaid.pop(subject, None)
        self._speech.ask(Turn(self._subject(subject), announcement, now.monotonic, warned), now.monotonic)

    def _is_quiet_hour(self, now: Moment) -> bool:
        hours = self.voice.quiet_hours
        # A clock that may be wrong must not mute anything.
        return (
            hours is not None and now.trusted and not self._drill and now.wall.astimezone(JST).time() in hours
        )

    def _subject(self, subject: str) -> str:
        return f"drill {subject}" if self._drill else subject

    def _announce(self, call: Call, now: Moment) -> None:
        cause, drill, warned = call.cause, self._drill, False
        if isinstance(cause, EewAlert):
            warned = cause.warning
            before = call.before if isinstance(call.before, EewAlert) else None
            topic = Topic.EEW_WARNING if warned else Topic.EEW_FORECAST
            if before and before.warning == warned and call.subject not in self._unsaid:
                topic = Topic.EEW_RISE
            words = Announcement(topic, drill, cause.intensity, cause.long_period)
        elif isinstance(cause, TsunamiAlert):
            words = self._tsunami(Topic.TSUNAMI, cause)
            self._plan_repeat(now.monotonic)
        elif isinstance(cause, ObservedAlert):
            words = Announcement(Topic.OBSERVED, drill, cause.intensity)
        else:
            words = Announcement(Topic.VOLCANO, drill, volcano_level=cause.level)
        self.say(call.subject, words, now, warned)

    def _announce_end(self, ending: Ending, now: Moment) -> None:
        topic, subject = _ENDINGS.get(ending.how), self._subject(ending.subject)
        if ending.subject == "tsunami" and self.next_repeat is not None:
            self._plan_repeat(now.monotonic)
        # "Cancelled" would send people out from under their desks while another quake is on its way.
        other_quake = ending.how is End.CANCELLED and self._hazards.forecasts.tracks.holder(
            VOICE, now.monotonic
        )
        if topic is None or other_quake or ending.subject in self._unsaid:
            self._speech.drop(lambda turn: turn.subject == subject, now.monotonic)
        elif ending.subject == "tsunami":
            self.say("tsunami", self._tsunami(topic, self._hazards.coasts.alert), now)
        else:
            self.say(ending.subject, Announcement(topic, self._drill), now)

    def _plan_repeat(self, monotonic: float) -> None:
        warned = self._hazards.coasts.acted.get(VOICE, Grade.NONE) >= Grade.WARNING
        self.next_repeat = monotonic + self.voice.repeat if warned else None

    def _tsunami(self, topic: Topic, alert: TsunamiAlert | None) -> Announcement:
        if alert is None:
            return Announcement(topic, self._drill)
        return Announcement(
            topic,
            self._drill,
            grade=alert.grade,
            height=alert.height,
            arrival=alert.arrival,
            arrival_state=alert.arrival_state,
            observed_height=alert.observed.height if alert.observed else None,
        )
