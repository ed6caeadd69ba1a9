"""Hansho on the board: what is done to it, and what its pins show."""

import base64
import json
import time
from contextlib import suppress
from datetime import datetime
from itertools import groupby

from appliance.reports import JST
from appliance.telegrams.encode import socket_frame, tsunami_xml
from tests.pi import site
from tests.pi.board import GuestError, eventually
from tests.support.box import new_quake
from tests.support.reports import tsunami


def steps(*states):
    return [state for state, _ in groupby(states)]


def _frames(telegrams):
    return [base64.b64encode(socket_frame(each, checkpoint=True)).decode() for each in telegrams]


class Box:
    def __init__(self, board):
        self.board = board
        self._issued = 0

    def unit(self, key):
        return self.board.run(f"systemctl show --value --property={key} hansho")

    def ask(self, command, **fields):
        return self.board.call("ask", {"command": command, **fields})

    def status(self):
        """None while it is not running."""
        with suppress(GuestError):
            return self.ask("status")["status"]
        return None

    def until(self, condition, what):
        return eventually(lambda: (now := self.status()) and condition(now) and now, what, pause=1)

    def listening(self, *, other_than=None):
        """Its status, once it takes telegrams. `other_than` is the status of the process before."""
        old = other_than and other_than["started"]
        self.until(lambda now: now["started"] != old and now["sources"], "the box is ready")
        eventually(lambda: f":{site.PORT:04X} " in self.board.run("cat /proc/net/tcp"), "the box listens")
        return self.status()

    def faults(self):
        return {fault["key"]: fault["text"]["en"] for fault in self.status()["faults"]}

    def history(self):
        return [json.loads(line) for line in self.board.run("hansho history --json --since 1d").splitlines()]

    def issued(self):
        """Now by the board's clock, and later than the last telegram."""
        self._issued = max(self._issued + 1, int(self.board.call("time")))
        return datetime.fromtimestamp(self._issued, JST)

    def send(self, telegram):
        self.board.call("send", site.PORT, _frames([telegram]))

    def storm(self, quakes):
        """Twenty a second. Returns as it begins."""
        issued = self.issued()
        self.board.call("storm", site.PORT, _frames(new_quake(issued=issued) for _ in range(quakes)))

    def quake(self):
        self.send(new_quake(warned=True, issued=self.issued()))

    def tsunami(self, grade="warning"):
        self.send(tsunami_xml(tsunami(grade, issued=self.issued())))
        wanted = None if grade == "none" else grade
        self.until(lambda now: (now["situation"]["tsunami"] or {}).get("grade") == wanted, f"grade {grade}")

    def lift(self):
        """Leaves any latch set."""
        if self.status()["situation"]["tsunami"]:
            self.tsunami("none")
        self.until(lambda now: not now["situation"]["eew"], "the quake's hold ends")
        self.shows(site.LATCHES if self.on() & {each.name for each in site.LATCHES} else ())

    def calm(self):
        self.listening()
        self.lift()
        assert self.ask("reset")["ok"]
        self.shows(())

    def on(self):
        return {relay["name"] for relay in self.status()["relays"] if relay["on"]}

    def shows(self, alarmed):
        """Waits until the pins of these relays show the alarm, and the others' do not."""

        def right(relay):
            level = ((relay in alarmed) != relay.fail_safe) == relay.active_high
            return self.board.header.now(relay.pin)[1:] == (level, True)

        eventually(lambda: all(map(right, site.RELAYS)), f"only {[each.name for each in alarmed]} are on")

    def beats(self, count):
        """Waits by the box's own loop, whose heartbeat has an edge every half second."""
        since = self.mark()
        eventually(lambda: len(self.changes(site.HEARTBEAT, since)) > count, "the heartbeat", pause=0.05)

    def tap(self, button):
        self.board.press(button)
        self.beats(2)
        self.board.release(button)
        self.beats(2)

    def saved(self):
        """Its status, once the store has had its time to write."""
        self.beats(4)
        return self.status()

    def signal(self, name):
        self.board.run(f"kill -{name} {self.unit('MainPID')}")

    def idle(self):
        """Wake-ups a second, and the share of a core, over ten seconds."""
        self.beats(4)
        return self.board.call("load", int(self.unit("MainPID")), 10)

    def lit(self, pin):
        return self.board.header.now(pin).level

    def mark(self):
        """A moment to count edges from."""
        self.board.catch_up()
        return time.time()

    def changes(self, pin, since):
        """The edges that changed its level, after the one in force at `since`."""
        self.board.catch_up()
        edges = self.board.header.edges(pin)
        first = max(index for index, edge in enumerate(edges) if edge.time <= since)
        return [next(same) for _, same in groupby(edges[first:], key=lambda edge: edge.level)]

    def current(self, relay, since):
        """Whether its coil had current, from `since` on, step by step. None is a floating pin."""
        levels = (edge.level for edge in self.changes(relay.pin, since))
        return [level if level is None else level == relay.active_high for level in levels]

    def currents(self, since):
        return {relay.name: self.current(relay, since) for relay in site.RELAYS}
