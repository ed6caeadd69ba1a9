"""The header's pins as a logic analyser would show them, worked out from each write to a GPIO register.

The registers are those of the BCM2835's data sheet, chapter 6.
"""

import re
from typing import NamedTuple

BASE = 0x3F200000
SET, CLEAR, _PULL, _PULL_CLOCK = 0x1C, 0x28, 0x94, 0x98
_PINS = range(28)
_INPUT, _OUTPUT = 0, 1
_NONE, _DOWN, _UP = 0, 1, 2
_WRITE = re.compile(r"@(\d+\.\d+):memory_region_ops_write .* addr (0x\w+) value (0x\w+) ")


class Edge(NamedTuple):
    # The host's clock.
    time: float
    # None if the pin floats.
    level: bool | None
    # By the pin's output, and not merely by its pull.
    driven: bool


class Header:
    def __init__(self, trace):
        self._trace, self._read, self._time = trace, 0, 0.0
        self._function = dict.fromkeys(_PINS, _INPUT)
        self._latch = dict.fromkeys(_PINS, False)
        self._pull = {pin: _UP if pin <= 8 else _DOWN for pin in _PINS}
        self._next_pull = _NONE
        self._edges = {pin: [Edge(0, *self._state(pin))] for pin in _PINS}

    @staticmethod
    def firmware(config_txt):
        """The writes that the Pi's firmware, which QEMU does not run, would make for the `gpio=` lines."""
        selects = dict.fromkeys((0, 4, 8), 0)
        for pin, settings in re.findall(r"^gpio=(\d+)=(\S+)", config_txt, re.MULTILINE):
            pin, settings = int(pin), set(settings.split(","))
            assert settings <= {"ip", "op", "dh", "dl", "pu", "pd"}, settings
            if pull := settings & {"pu", "pd"}:
                yield from (
                    (_PULL, _UP if "pu" in pull else _DOWN),
                    (_PULL_CLOCK, 1 << pin),
                    (_PULL_CLOCK, 0),
                )
            if "op" in settings:
                yield SET if "dh" in settings else CLEAR, 1 << pin
                selects[pin // 10 * 4] |= _OUTPUT << pin % 10 * 3
        yield from selects.items()

    def read_up_to(self):
        """Reads what is new in the trace. Returns the time of its last write."""
        with self._trace.open("rb") as trace:
            trace.seek(self._read)
            whole, newline, _ = trace.read().rpartition(b"\n")
        self._read += len(whole + newline)
        for when, address, value in _WRITE.findall(whole.decode()):
            self._time = float(when)
            self._write(int(address, 16) & 0xFF, int(value, 16))
            for each, edges in self._edges.items():
                if (state := self._state(each)) != edges[-1][1:]:
                    edges.append(Edge(self._time, *state))
        return self._time

    def edges(self, pin):
        """Every change of its level or of what holds it there, from the state at power-on."""
        self.read_up_to()
        return list(self._edges[pin])

    def listing(self):
        changes = sorted((edge.time, pin, *edge[1:]) for pin in _PINS for edge in self.edges(pin)[1:])
        levels = {True: "high", False: "low", None: "floating"}
        return "".join(
            f"{time - changes[0][0]:11.6f} GPIO{pin:<2} {levels[level]}{' (driven)' * driven}\n"
            for time, pin, level, driven in changes
        )

    def now(self, pin):
        return self.edges(pin)[-1]

    def _write(self, offset, value):
        chosen = [pin for pin in _PINS if value >> pin & 1]
        if offset in (0, 4, 8):
            for pin in _PINS[offset // 4 * 10 :][:10]:
                self._function[pin] = value >> pin % 10 * 3 & 7
        elif offset in (SET, CLEAR):
            self._latch |= dict.fromkeys(chosen, offset == SET)
        elif offset == _PULL:
            self._next_pull = value & 3
        elif offset == _PULL_CLOCK:
            self._pull |= dict.fromkeys(chosen, self._next_pull)

    def _state(self, pin):
        if self._function[pin] == _OUTPUT:
            return self._latch[pin], True
        return {_UP: True, _DOWN: False}.get(self._pull[pin]), False
