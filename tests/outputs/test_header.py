"""The real back ends, down to where they would enter the kernel or write a register."""

import itertools
import sys
import types

import pytest

from appliance import check
from appliance.config.pins import Buttons
from appliance.language import Problem
from appliance.outputs import gpio
from appliance.outputs.buttons import FrontButtons
from appliance.outputs.relays import PinRelays
from tests.support.story import configured, relay

PI_4, PI_5 = "pinctrl-bcm2711", "pinctrl-rp1"
BACKENDS = ["lgpio", "rpi-gpio"]


class Line:
    """One pin, with every level that a relay board would have seen. None is floating."""

    def __init__(self, pull):
        self.driven, self.pull, self.lent, self.seen = pull, pull, False, [pull]

    def become(self, **state):
        vars(self).update(state)
        if (level := self.pull if self.driven is None else self.driven) != self.seen[-1]:
            self.seen.append(level)


class Chip:
    def __init__(self, lgpio):
        self.lgpio, self.label, self.lines, self.register_writes = lgpio, PI_4, {}, 0

    def claim(self, chip, pin, level, flags):
        assert chip == 4
        pulls = {self.lgpio.SET_PULL_UP: 1, self.lgpio.SET_PULL_DOWN: 0, self.lgpio.SET_PULL_NONE: None}
        line = self.lines[pin]
        line.become(driven=level, pull=pulls.get(flags, line.pull), lent=True)

    def free(self, chip, pin):
        self.lines[pin].become(driven=None, lent=False)

    def kill(self):
        for pin, line in self.lines.items():
            if line.lent:
                self.free(4, pin)

    def rpi_gpio(self):
        def output(pin, level):
            self.register_writes += 1
            self.lines[pin].become(driven=level)

        def setup(pin, direction, initial=None, pull_up_down=None):
            self.lines[pin].become(driven=initial, pull=pull_up_down)

        return types.SimpleNamespace(
            **{"BCM": 11, "OUT": 0, "IN": 1, "PUD_UP": 1, "setup": setup, "output": output},
            input=lambda pin: self.lines[pin].seen[-1],
            setwarnings=lambda on: None,
            setmode=lambda mode: None,
        )


@pytest.fixture
def chip(tmp_path, monkeypatch):
    monkeypatch.setenv("LG_WD", str(tmp_path))
    lgpio = pytest.importorskip("lgpio")
    from appliance.outputs import header

    chip = Chip(lgpio)
    monkeypatch.setattr(gpio, "header_candidates", lambda: [0, 4])
    monkeypatch.setattr(header, "MODULES", tmp_path)
    monkeypatch.setattr(header.LGPIOFactory, "_get_revision", lambda self: 0xC03111)
    monkeypatch.setitem(sys.modules, "RPi", types.SimpleNamespace(GPIO=chip.rpi_gpio()))
    for name, fake in {
        "gpiochip_open": lambda number: number,
        "gpiochip_close": lambda number: None,
        "gpio_get_chip_info": lambda number: [0, 54, "", chip.label if number else "gpio-brcmstb"],
        "gpio_claim_input": lambda number, pin, flags=0: chip.claim(number, pin, None, flags),
        "gpio_claim_output": lambda number, pin, level=0, flags=0: chip.claim(number, pin, level, flags),
        "gpio_claim_alert": lambda *_: pytest.fail("an alert starts a thread that never rests"),
        "gpio_free": chip.free,
        "gpio_write": lambda number, pin, level: chip.lines[pin].become(driven=level),
        "gpio_read": lambda number, pin: chip.lines[pin].seen[-1],
        "gpio_get_mode": lambda number, pin: int(chip.lines[pin].lent),
    }.items():
        monkeypatch.setattr(lgpio, name, fake)
    opened = []
    chip.open = lambda backend: opened.append(gpio.real_pins(backend)) or opened[-1]
    yield chip
    for pins in opened:
        pins.factory.close()
        pins.factory._reservations.clear()


def relays_on(chip, backend, on=False, **keys):
    faults = {}
    relays = PinRelays(chip.open(backend), faults.__setitem__)
    relays.configure(configured(relay(**keys)).relays, {"press": on})
    return relays, {key: text.en for key, text in faults.items() if text}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("ending", ["kill", "stop"])
@pytest.mark.parametrize(("active_high", "fail_safe", "on"), list(itertools.product((True, False), repeat=3)))
@pytest.mark.failure("It loses power, or cannot start")
def test_rule_19_a_pin_goes_straight_to_its_level_and_rests_without_current_however_the_process_ends(
    chip, backend, ending, active_high, fail_safe, on
):
    off = int(not active_high)
    line = chip.lines[17] = Line(off)
    relays, faults = relays_on(chip, backend, on, active_high=active_high, fail_safe=fail_safe, mode="latch")
    assert (line.seen, faults) == ([off, 1 - off] if on != fail_safe else [off], {})
    relays.by_name["press"].set(not fail_safe)
    chip.kill() if ending == "kill" else relays.release()
    assert (line.seen, line.driven) == ([off, 1 - off, off], None)
    assert bool(chip.register_writes) == (backend == "rpi-gpio")


def test_a_reload_that_changes_the_polarity_turns_the_pull_round(chip):
    line = chip.lines[17] = Line(0)
    relays, _ = relays_on(chip, "lgpio")
    relays.configure(configured(relay(active_high=False)).relays, {})
    chip.kill()
    assert line.seen == [0, 1]


@pytest.mark.parametrize("backend", BACKENDS)
async def test_a_button_is_pulled_up_and_read_without_edge_detection(chip, backend):
    line, pins = Line(None), chip.open(backend)
    chip.lines[5] = line
    buttons = FrontButtons(Buttons(test=5), pins, None)
    await buttons.open()
    ((button, _),) = buttons._buttons.values()
    assert not button.is_active
    line.become(driven=0)
    assert button.is_active
    await buttons.close()


@pytest.mark.parametrize(("label", "driver"), [(PI_4, "pinctrl_bcm2835"), (PI_5, "pinctrl_rp1")])
@pytest.mark.parametrize("persists", ["Y", "N"])
@pytest.mark.failure("A crash would leave the pins as they are")
def test_a_kernel_that_would_keep_a_dead_processs_pins_is_a_fault(chip, tmp_path, label, driver, persists):
    chip.label, chip.lines[17] = label, Line(0)
    (tmp_path / driver / "parameters").mkdir(parents=True)
    (tmp_path / driver / "parameters/persist_gpio_outputs").write_text(persists + "\n")
    assert list(relays_on(chip, "lgpio")[1]) == ["pin:kept"] * (persists == "Y")


def test_rpi_gpio_leaves_alone_a_pin_that_another_program_holds(chip):
    line = chip.lines[17] = Line(0)
    line.lent = True
    assert "busy" in relays_on(chip, "rpi-gpio", on=True)[1]["pin:17"] and line.seen == [0]


@pytest.mark.parametrize(
    ("label", "installed", "reason"),
    [(PI_5, True, "Raspberry Pi 5"), (PI_5, False, "Raspberry Pi 5"), (PI_4, False, "hansho-install")],
)
def test_rpi_gpio_is_refused_with_the_reason(chip, monkeypatch, label, installed, reason):
    chip.label = label
    if not installed:
        monkeypatch.setitem(sys.modules, "RPi", None)
    with pytest.raises(Problem, match=reason):
        chip.open("rpi-gpio")


def test_where_rpi_gpio_is_only_a_front_for_lgpio_even_a_pi_5_works(chip, monkeypatch):
    chip.label, chip.lines[17] = PI_5, Line(0)
    monkeypatch.setitem(
        sys.modules, "RPi", types.SimpleNamespace(GPIO=types.SimpleNamespace(lgpio=chip.lgpio))
    )
    relays, faults = relays_on(chip, "rpi-gpio", on=True)
    assert relays.by_name and faults == {} and chip.lines[17].seen == [0, 1]


@pytest.mark.parametrize(
    ("keys", "system", "warning"),
    [
        ({"mode": "latch"}, "", "lets go during a restart"),
        ({"mode": "latch", "fail_safe": True}, "", "if the Pi freezes"),
        ({"mode": "latch", "fail_safe": True}, "[system]\nheartbeat_pin = 24\n", None),
        ({}, "", None),
    ],
)
def test_check_warns_where_only_wiring_can_give_safety(keys, system, warning):
    found = [each.en for each in check.cautions(configured(relay(**keys), system)) if "press" in each.en]
    assert [warning in each for each in found] == [True] * bool(warning)
