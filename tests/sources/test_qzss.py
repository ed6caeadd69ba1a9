import time
from datetime import UTC, datetime

import pytest

from appliance.service.clock import Clock
from appliance.sources import qzss, ublox
from tests.support import receiver, satellite
from tests.support.box import eventually, hansho, running, write_config
from tests.support.receiver import Receiver, Spresense
from tests.support.reports import NOTO_COAST, now
from tests.support.story import relay

QUICK = qzss.Patience(answer=0.25, restart=0.01, report=0.3, silence=1.5)


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(
        qzss, "build", lambda settings, inbox, _: qzss.QzssSource(settings, inbox, QUICK, 0.02)
    )


async def rings(box, gnss):
    gnss.broadcast = satellite.satellite_tsunami(now(), NOTO_COAST)
    await eventually(lambda: box.pin(17).state and box.source().up)


async def is_down_with(box, cause):
    await eventually(lambda: box.source().cause and box.source().cause.en.endswith(cause.en))


@pytest.mark.parametrize(
    ("baud", "lacks"), [(9600, receiver.USB_KEYS | {receiver.RAW}), (38_400, set()), (115_200, set())]
)
async def test_a_ublox_is_found_at_its_rate_and_set_up_a_step_at_a_time_to_fit_the_line(
    tmp_path, baud, lacks
):
    async with Receiver(tmp_path / "gnss", baud, lacks) as gnss:
        gnss.values[receiver.RAW] = receiver.RAW not in lacks
        async with running(tmp_path, gnss.source(), relay()) as box:
            await rings(box, gnss)
    assert gnss.load < 960 / 2 and not gnss.hurried


async def test_a_spresense_is_found_though_it_answers_nothing(tmp_path):
    async with Spresense(tmp_path / "gnss") as gnss, running(tmp_path, gnss.source(), relay()) as box:
        await rings(box, gnss)


async def test_a_rate_that_is_set_is_kept_and_if_it_is_wrong_the_status_says_so(tmp_path):
    async with (
        Receiver(tmp_path / "gnss", 38_400) as gnss,
        running(tmp_path, gnss.source("baud = 9600")) as box,
    ):
        await is_down_with(box, qzss.NOISE)
        assert gnss.settings_taken == 0


async def test_no_receiver_no_sky_and_recovery_are_told_apart_as_they_come(tmp_path):
    async with Receiver(tmp_path / "gnss", sky=False) as gnss:
        gnss.powered = False
        async with running(tmp_path, gnss.source(), relay()) as box:
            await is_down_with(box, qzss.NO_RECEIVER)
            gnss.powered = True
            await is_down_with(box, qzss.NO_SKY)
            gnss.sky = True
            await rings(box, gnss)
            gnss.sky = False
            await is_down_with(box, qzss.NO_SKY)
            gnss.powered = False
            await is_down_with(box, qzss.NO_RECEIVER)


@pytest.mark.parametrize("lacks", [None, {receiver.L1S}, {receiver.MESSAGES, *receiver.USB_KEYS}])
async def test_a_receiver_that_refuses_is_named_as_such(tmp_path, lacks):
    async with Receiver(tmp_path / "gnss", lacks=lacks) as gnss:
        gnss.values[receiver.MESSAGES] = 0
        async with running(tmp_path, gnss.source()) as box:
            await is_down_with(box, qzss.REFUSED)


async def test_a_ublox_that_cannot_hear_the_box_has_its_wire_suspected(tmp_path):
    async with Receiver(tmp_path / "gnss") as gnss:
        gnss.hears_commands = False
        async with running(tmp_path, gnss.source()) as box:
            await eventually(lambda: "RX pin" in box.source().cause.en)


async def test_a_receiver_that_loses_its_power_and_its_settings_is_set_up_again(tmp_path):
    async with Receiver(tmp_path / "gnss") as gnss, running(tmp_path, gnss.source(), relay()) as box:
        await eventually(lambda: box.source().up and gnss.settings_taken > len(ublox.THE_REST))
        gnss.lose_power_for_a_moment()
        await rings(box, gnss)


async def test_rule_12_the_satellites_time_gives_a_clock_that_is_years_out_the_year(tmp_path):
    clock = Clock(lambda: time.time() + 3 * 365 * 86_400, lambda: False)
    async with (
        Receiver(tmp_path / "gnss") as gnss,
        running(tmp_path, gnss.source(), relay(), clock=clock) as box,
    ):
        await eventually(lambda: "clock" in box.faults)
        await rings(box, gnss)
        assert abs(box.verdicts[0].report.issued - now()).days == 0
        assert box.source().clock_error == pytest.approx(3 * 365 * 86_400, abs=60)


def test_a_real_receivers_sentences_and_time_are_read_in_any_pieces_and_noise_is_not(shared):
    data = (shared / "feeds/samples/qzss/zed-f9p-2023-09-19.ubx").read_bytes()
    listener = ublox.Listener()
    sayings = [saying for at in range(0, len(data), 61) for saying in listener.feed(data[at : at + 61])]
    times = [saying.time for saying in sayings if saying.time]
    assert (len(sayings), len(times), times[0].date()) == (1296, 36, datetime(2023, 9, 19, tzinfo=UTC).date())
    assert ublox.Listener().feed(bytes(byte ^ 0x5A for byte in data)) == []


@pytest.mark.parametrize(("language", "words"), [("en", "any part of Ishikawa"), ("ja", "石川のどこか")])
def test_check_says_that_qzss_warns_by_prefecture(tmp_path, language, words):
    path = write_config(tmp_path, '[[source]]\ntype = "qzss"\nport = "/dev/null"\n', relay())
    assert words in hansho("check", "--config", path, "--lang", language).stdout
