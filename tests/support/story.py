"""The alarm on a make-believe clock, with a record of what its outputs did."""

from datetime import datetime, timedelta
from math import ceil
from pathlib import Path

from appliance import config
from appliance.alarm.announcement import EARLY_WARNINGS, TAKE_COVER, Pace
from appliance.alarm.decision import DrillChange, Say, Switch
from appliance.alarm.machine import Alarm
from appliance.alarm.memory import Memory
from appliance.alarm.moment import Moment
from appliance.language import Text
from appliance.reports import JST
from appliance.store.recall import recall
from tests.support.reports import SITE

START = datetime(2027, 1, 1, 16, 10, tzinfo=JST)
SPEECH_SECONDS = 8.0
VOICE = "[voice]\n"


def pace(words, seconds=SPEECH_SECONDS):
    """A sentence every two seconds. The first is the instruction, and in an early warning all are."""
    seconds = max(seconds, words.due_in)
    breaks = tuple(range(2, ceil(seconds), 2))
    return Pace(seconds, breaks, breaks if words.topic in TAKE_COVER else breaks[:1])


def relay(name="press", when='intensity = "5-", eew_warning = true, tsunami = "warning"', pin=17, **keys):
    lines = ["[[relay]]", f'name = "{name}"', f"pin = {pin}", f"when = {{ {when} }}" if when else ""]
    lines += [f'{key} = "{value}"' for key, value in keys.items()]
    return "\n".join(lines) + "\n"


def configured(*sections, site=SITE):
    return config.loads(site + "".join(sections), Path("hansho.toml"))


class Story:
    def __init__(self, *sections, site=SITE):
        self.config = configured(*sections, site=site)
        self.seconds = 0.0
        self.trusted = True
        self.clock_error = timedelta()
        # Whether a source has pushed anything from which the clock's error could be told.
        self.attested = True
        self.commands = []
        self.alarm = Alarm(self.config, pace, self.now, Memory(boot="first"))

    @property
    def now(self):
        ahead = self.clock_error.total_seconds() if self.attested else None
        return Moment(self.seconds, self.time() + self.clock_error, self.trusted, ahead)

    def time(self, offset=0):
        """JMA's time, whatever the box's clock says."""
        return START + timedelta(seconds=self.seconds + offset)

    def hear(self, make, *arguments, age=0, pushed=True, local=False, **fields):
        return self.hear_again(make(*arguments, issued=self.time(-age), **fields), pushed=pushed, local=local)

    def hear_again(self, report, **options):
        self.last = report
        decision = self.alarm.hear(report, self.now, **options)
        self.act()
        return decision

    def act(self):
        self.commands += [(self.seconds, command) for command in self.alarm.commands(self.now)]

    def wait(self, seconds):
        end = self.seconds + seconds
        while (deadline := self.alarm.deadline(self.now)) is not None and deadline <= end:
            self.seconds = deadline
            self.act()
        self.seconds = end

    def shake(self, tripped):
        self.alarm.sense_shaking(tripped, self.now)
        self.act()

    def silence(self):
        self.alarm.silence(self.now)
        self.act()

    def reset(self, name=None, force=False):
        holders = self.alarm.reset(self.now, name, force)
        self.act()
        return holders

    def start_drill(self):
        opening = self.alarm.start_drill(Text.same("test"), self.now)
        self.act()
        self.wait(opening)

    def end_drill(self):
        self.alarm.end_drill(self.now)
        self.act()

    def restart(self, boot="first", saved=None):
        memory = recall(saved or self.alarm.memory.encode(), self.config)
        memory.restart(boot)
        self.alarm, self.commands = Alarm(self.config, pace, self.now, memory), []
        self.act()

    def reconfigure(self, *sections, site=SITE):
        self.config = configured(*sections, site=site)
        self.alarm.configure(self.config, pace, self.now)
        self.act()

    @property
    def on(self):
        return set(self.alarm.on)

    @property
    def situation(self):
        return self.alarm.situation(self.now)

    def timeline(self, output="press"):
        """The seconds at which it went on, off, on, off…"""
        return [at for at, c in self.commands if isinstance(c, Switch) and c.output == output]

    def switches(self, output="press"):
        return [c for _, c in self.commands if isinstance(c, Switch) and c.output == output]

    def reasons(self, output="press"):
        """Why it went on, off, on, off…"""
        return [switch.why for switch in self.switches(output)]

    @property
    def drill_changes(self):
        return [(at, c.running, c.reason.en) for at, c in self.commands if isinstance(c, DrillChange)]

    @property
    def announcements(self):
        return [c.announcement for _, c in self.commands if isinstance(c, Say) and c.announcement]

    @property
    def said(self):
        """Each announcement's start and topic. Where the sound is cut, the topic is "hush"."""
        return [
            (at, _label(command.announcement)) for at, command in self.commands if isinstance(command, Say)
        ]


def _label(words):
    """An early warning that goes on is "eew_again", or "eew_rise" if it is stronger."""
    if words is None:
        return "hush"
    if words.topic in EARLY_WARNINGS and "warning" not in words.rose and (words.rose or words.heard):
        return "eew_rise" if words.rose else "eew_again"
    return words.topic.value
