"""The Pi's own serial ports, under each model's names."""

from pathlib import Path

import pytest

from appliance import check, config
from appliance.config import uart
from appliance.language import Problem
from tests.support.reports import SITE

USERS = (
    '[[source]]\ntype = "qzss"\nport = "{}"\n',
    '[[panel]]\ntype = "serial"\nport = "{}"\n',
    '[[relay]]\nname = "a"\nmode = "fault"\nport = "{}"\n',
)


def load(*sections):
    return config.loads(SITE + "".join(sections), Path("hansho.toml"))


@pytest.mark.parametrize("user", USERS)
def test_the_header_takes_pins_14_and_15_under_every_name(user):
    for port in ("/dev/serial0", "/dev/ttyS0", "/dev/ttyAMA0"):
        with pytest.raises(Problem, match=r"pin 15 is used by both .*UART"):
            load(user.format(port), "[lamps]\nready = 15\n")
    assert load(user.format("/dev/ttyAMA10"), "[lamps]\nready = 15\n").lamps.ready == 15


def test_two_names_for_the_header_are_one_port():
    with pytest.raises(Problem, match="pin 14 is used by both"):
        load(USERS[0].format("/dev/serial0"), USERS[1].format("/dev/ttyAMA0"))


def test_check_warns_of_a_name_that_depends_on_the_model_and_of_a_login_console(tmp_path, monkeypatch):
    def warnings(port):
        return "".join(
            each.en for each in check.cautions(load(USERS[0].format(port))) if str(port) in each.en
        )

    monkeypatch.setattr(uart, "CONSOLES", tmp_path / "active")
    assert warnings("/dev/serial0") == ""
    assert "Bluetooth" in warnings("/dev/ttyAMA0") and "not GPIO 14 and 15 on a Pi 5" in warnings(
        "/dev/ttyS0"
    )
    (tmp_path / "serial0").symlink_to("ttyAMA10")
    for consoles, warned in (("tty1\n", False), ("ttyAMA10 tty1\n", True)):
        uart.CONSOLES.write_text(consoles)
        assert ("login console" in warnings(tmp_path / "serial0")) == warned
