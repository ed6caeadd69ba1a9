"""One card's life: made by the image command, set up from a PC, used, abused, and unplugged."""

import array
import re

import pytest

from tests.pi import cards, site
from tests.pi.board import boot_file, eventually, put_boot_file
from tests.pi.manual import promised
from tests.pi.site import LATCHES, RELAYS

pytestmark = [pytest.mark.pi, pytest.mark.timeout(0)]
CONFIG = "/etc/hansho/hansho.toml"
STORM = 200
STATES = {"alarm": RELAYS, "latched": LATCHES, "calm": ()}


@pytest.fixture(scope="module")
def card(building, bench):
    return bench.card(building(cards.hansho))


@pytest.fixture(scope="module")
def set_up(bench, card):
    bench.pull_plug()
    # As Notepad saves it.
    put_boot_file(card, "hansho.toml", b"\xef\xbb\xbf" + site.settings().replace(b"\n", b"\r\n"))
    bench.boot(card).listening()


@pytest.fixture
def box(bench, set_up):
    bench.box.listening()
    return bench.box


@pytest.fixture
def calm(box):
    box.calm()
    return box


def bring_to(box, state):
    if state == "calm":
        box.calm()
    elif not box.status()["situation"]["tsunami"]:
        box.tsunami()
    if state == "latched":
        box.lift()
    box.shows(STATES[state])


def reconfigure(box, *more):
    box.board.write(CONFIG, site.settings(*more))
    assert box.ask("reload")["ok"]


def test_a_new_card_says_that_it_is_not_set_up_and_drives_no_pin(bench, card):
    box = bench.boot(card)
    status = box.until(lambda now: True, "the box answers")
    assert "setup" in [fault["key"] for fault in status["faults"]]
    eventually(lambda: "not set up" in box.unit("StatusText").lower(), "systemd is told")
    assert len(box.board.run("cat /etc/machine-id")) == 32
    box.board.catch_up()
    assert not [pin for pin in range(28) if any(edge.driven for edge in box.board.header.edges(pin))]
    assert b"NOT SET UP" in boot_file(card, "hansho-NOT-SET-UP.txt")


def test_settings_from_a_pc_are_taken_up_and_no_relay_glitches(box, card):
    box.shows(())
    assert box.currents(since=0) == promised("Boot", alarmed=())
    eventually(lambda: box.lit(site.READY), "the ready lamp")
    assert box.faults() == {} and not box.status()["simulated"] and not box.lit(site.FAULT)
    assert [box.board.header.now(pin)[1:] for pin in site.BUTTONS] == [(True, False)] * 3
    assert box.unit("NRestarts") == "0"
    # Read from outside with nothing flushed, as after a power cut.
    assert boot_file(card, "hansho-used.toml").endswith(site.settings().replace(b"\n", b"\r\n"))
    assert boot_file(card, "hansho.toml") is None and b"latch-low" in boot_file(card, "hansho-OK.txt")
    assert b"gpio=4=op,dh,pu" in boot_file(card, "config.txt")


def test_an_idle_box_with_buttons_seldom_wakes(calm, record_property):
    wakes, share = calm.idle()
    record_property("idle", f"{wakes:.0f} wake-ups a second, {share:.1%} of a core")
    # The buttons are looked at 20 times a second, and lgpio has a thread that wakes 50 times.
    assert 10 < wakes < 100


def test_a_telegram_moves_each_relay_by_one_edge(calm):
    since = calm.mark()
    calm.quake()
    eventually(lambda: len(calm.changes(site.SIREN.pin, since)) == 3, "the siren sounds and ends")
    calm.lift()
    assert calm.currents(since) == {
        relay.name: [relay.fail_safe, not relay.fail_safe, *[relay.fail_safe] * (relay not in LATCHES)]
        for relay in RELAYS
    }
    assert [edge.level for edge in calm.changes(site.ALERT, since)] == [False, True, False]


def test_the_test_button_lights_every_lamp_and_moves_no_relay(calm):
    since = calm.mark()
    calm.tap(site.TEST)
    eventually(lambda: len(calm.changes(site.FAULT, since)) == 3, "the fault lamp lights and goes out")
    assert [edge.level for edge in calm.changes(site.ALERT, since)] == [False, True, False]
    assert calm.currents(since) == {relay.name: [relay.fail_safe] for relay in RELAYS}


def test_holding_test_starts_a_drill_and_reset_ends_it(calm):
    since = calm.mark()
    calm.board.press(site.TEST)
    calm.until(lambda now: now["situation"]["drill"], "the drill begins")
    calm.board.release(site.TEST)
    eventually(lambda: len(calm.changes(site.ALERT, since)) > 4, "the alert lamp blinks")
    calm.tap(site.RESET)
    assert not calm.status()["situation"]["drill"]
    assert calm.currents(since) == {relay.name: [relay.fail_safe] for relay in RELAYS}


def test_silence_stops_only_the_siren_and_reset_waits_for_the_lifting(calm):
    calm.tsunami()
    calm.shows(RELAYS)
    since = calm.mark()
    eventually(lambda: calm.lit(site.SIREN.pin), "the siren sounds")
    calm.tap(site.SILENCE)
    assert calm.status()["situation"]["silenced"]
    silenced = calm.mark()
    calm.tap(site.RESET)
    # Longer than the pause between two blasts.
    calm.beats(14)
    assert calm.current(site.SIREN, silenced) == [False]
    assert calm.currents(since) == {relay.name: [not relay.fail_safe] for relay in RELAYS}
    calm.lift()
    calm.shows(LATCHES)
    calm.tap(site.RESET)
    calm.shows(())
    assert calm.currents(since) == {relay.name: [not relay.fail_safe, relay.fail_safe] for relay in RELAYS}


@pytest.mark.parametrize("state", ["alarm", "latched"])
def test_a_kill_does_what_the_manual_says(box, state):
    bring_to(box, state)
    before, since = box.saved(), box.mark()
    box.signal("KILL")
    box.listening(other_than=before)
    assert box.currents(since) == promised("Crash", alarmed=STATES[state])


@pytest.mark.failure("It hangs")
def test_a_hang_does_what_the_manual_says(box):
    bring_to(box, "alarm")
    before, since = box.saved(), box.mark()
    box.signal("STOP")
    hung = box.mark()
    box.board.run("sleep 5")
    assert box.currents(since) == promised("Hang", alarmed=RELAYS, back=False)
    assert len(box.changes(site.HEARTBEAT, hung)) == 1
    eventually(
        lambda: "Watchdog timeout" in box.board.run("journalctl -b -u hansho"), "the watchdog", pause=3
    )
    box.listening(other_than=before)
    assert box.currents(since) == promised("Hang", "Crash", alarmed=RELAYS)


def test_a_stop_does_what_the_manual_says(box):
    bring_to(box, "alarm")
    since = box.mark()
    box.board.run("systemctl stop hansho")
    assert box.currents(since) == promised("Stop", alarmed=RELAYS, back=False)
    assert box.unit("Result") == "success"
    assert not any(map(box.lit, (site.READY, site.ALERT, site.FAULT, site.SIREN.pin)))
    box.board.run("systemctl start hansho")
    assert box.currents(since) == promised("Stop", alarmed=RELAYS)


def test_a_restart_does_the_same_and_a_reload_moves_nothing(box):
    bring_to(box, "alarm")
    since = box.mark()
    box.board.run("systemctl restart hansho")
    box.board.run("systemctl reload hansho")
    assert box.currents(since) == promised("Stop", alarmed=RELAYS)
    assert box.status()["situation"]["tsunami"]["grade"] == "warning"


def test_a_telegram_is_heard_from_the_usb_card_and_not_card_0(calm):
    board = calm.board

    def loudest(start=44):
        sound = board.usb_sound.read_bytes()[start:]
        return max(array.array("h", sound[: len(sound) // 2 * 2]), default=0)

    board.plug_in_sound()
    try:
        eventually(lambda: "USB-Audio" in board.run("cat /proc/asound/cards"), "the card is found", pause=2)
        assert board.run("cat /proc/asound/card0/id") == "Loopback"
        control = board.run("udevadm settle; amixer -c 1 scontrols").splitlines()[0].partition("control ")[2]
        board.run(f"amixer -c 1 set {control} 10% mute")
        reconfigure(calm, "[voice]\nhold = 5\n")
        playing = "cat /proc/asound/card1/pcm0p/sub0/status"
        eventually(lambda: "RUNNING" in board.run(playing), "the USB card plays", pause=2)
        level = f"amixer -c 1 get {control}"
        eventually(lambda: re.search(r"\[-?0\.\d+dB\] \[on\]", board.run(level)), "0 dB, and not muted")
        assert calm.faults() == {} and loudest() == 0
        calm.quake()
        eventually(lambda: loudest() > 8000, "sound from the USB card", pause=1)
        assert set(board.run("cat /proc/asound/card0/pcm?p/sub?/status").split()) == {"closed"}
    finally:
        board.unplug_sound()
    try:
        # Card 0 could play, but the amplifier is not wired to it.
        eventually(lambda: calm.lit(site.FAULT), "the fault lamp")
        calm.beats(20)
        assert any(key.startswith("voice") for key in calm.faults()) and not calm.lit(site.READY)
    finally:
        reconfigure(calm)


def test_rpi_gpio_drives_the_pins_and_a_kill_still_drops_them(calm):
    """Debian's kernel has no /dev/gpiomem, so RPi.GPIO is let at /dev/mem."""
    board, drop_in = calm.board, "/run/systemd/system/hansho.service.d/registers.conf"
    rights = "CapabilityBoundingSet=CAP_SYS_RAWIO\nAmbientCapabilities=CAP_SYS_RAWIO\n"
    board.run("mkdir -p /run/systemd/system/hansho.service.d; chgrp gpio /dev/mem; chmod g+rw /dev/mem")
    board.write(drop_in, f"[Service]\n{rights}".encode())
    board.write(CONFIG, site.settings('gpio = "rpi-gpio"\n'))
    try:
        since = calm.mark()
        board.run("systemctl daemon-reload; systemctl restart hansho")
        calm.listening()
        assert calm.currents(since) == promised("Stop", alarmed=())
        assert "/dev/mem" in board.run(f"cat /proc/{calm.unit('MainPID')}/maps")
        since = calm.mark()
        bring_to(calm, "alarm")
        assert calm.currents(since) == {each.name: [each.fail_safe, not each.fail_safe] for each in RELAYS}
        before, since = calm.saved(), calm.mark()
        calm.signal("KILL")
        calm.listening(other_than=before)
        assert calm.currents(since) == promised("Crash", alarmed=RELAYS)
        calm.lift()
        calm.tap(site.RESET)
        calm.shows(())
    finally:
        # The running process keeps its settings, and the next boot has neither.
        board.write(CONFIG, site.settings())
        board.run("sync")


@pytest.fixture(scope="module")
def unplugged(bench, card, set_up):
    """After a power cut in a storm of telegrams, and with a bad file on its card. Also its old history."""
    box = bench.box
    box.listening()
    bring_to(box, "alarm")
    box.saved()
    recorded = box.history()
    box.storm(STORM)
    box.beats(4)
    box.board.wait_for_a_write()
    bench.pull_plug()
    put_boot_file(card, "hansho.toml", site.settings().replace(b"pin = 17", b"pin = 99"))
    box = bench.boot(card)
    box.listening()
    return box, recorded


@pytest.mark.failure("It loses power, or cannot start")
def test_after_a_power_cut_in_the_middle_of_writes_latches_grade_and_history_are_there(unplugged):
    box, recorded = unplugged
    assert box.currents(since=0) == promised("Boot", alarmed=RELAYS)
    assert box.status()["situation"]["tsunami"]["grade"] == "warning"
    assert box.faults() == {}
    history = box.history()
    assert len(recorded) > 10 and [line for line in recorded if line not in history] == []
    heard = [line for line in history if line["kind"] == "eew" and line not in recorded]
    assert 0 < len(heard) < STORM
    box.tsunami("none")
    box.lift()
    box.shows(LATCHES)


def test_a_bad_file_from_a_pc_is_refused_with_its_cause(unplugged, card):
    box, _ = unplugged
    note = boot_file(card, "hansho-ERROR.txt").decode()
    assert "pin" in note and "The earlier settings stay in force" in note
    assert boot_file(card, "hansho-OK.txt") is None
    assert "pin = 99" not in box.board.run(f"cat {CONFIG}")
