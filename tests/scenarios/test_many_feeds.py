import itertools

import pytest

from appliance.reports import Status
from appliance.telegrams.encode import eew_xml
from tests.support import satellite
from tests.support.box import Cable, eventually, running
from tests.support.feeds import Atom, Dmdata, P2pquake, Wolfx
from tests.support.reports import NOTO_COAST, eew, now
from tests.support.story import VOICE, relay

THREE = (P2pquake, Wolfx, Dmdata)


def receiver(cable):
    return f'[[source]]\ntype = "qzss"\nport = "{cable.path}"\n'


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))), ids=str)
@pytest.mark.parametrize("survivors", [1, 3])
async def test_one_quake_by_three_feeds_is_one_alarm_whichever_two_are_dead(
    tmp_path, feeds, order, survivors
):
    started = [await feeds(kind).start() for kind in THREE]
    outputs = relay(mode="pulse", pulse=0.01), VOICE
    async with running(tmp_path, *(feed.source() for feed in started), *outputs) as box:
        await eventually(lambda: all(box.source(feed.type).up for feed in started))
        ordered = [started[number] for number in order]
        for feed in ordered[survivors:]:
            await feed.stop()
        quake = eew(warned=True)
        for count, feed in enumerate(ordered[:survivors], 1):
            await feed.push(feed.data(eew_xml(quake)) if isinstance(feed, Dmdata) else feed.warning(quake))
            await eventually(lambda: len(box.verdicts) == count and len(box.switches()) >= 2)  # noqa: B023
        assert (box.switches(), len(box.spoken)) == ([True, False], 1)
        assert box.source(ordered[0].type).first == 1


@pytest.mark.parametrize("form", [satellite.from_ublox, satellite.from_spresense])
async def test_with_every_internet_feed_cut_the_satellite_sounds_the_tsunami_siren(tmp_path, feeds, form):
    started, cable = [await feeds(kind).start() for kind in (*THREE, Atom)], Cable(tmp_path / "gnss")
    async with running(
        tmp_path, *(feed.source() for feed in started), receiver(cable), relay(mode="siren"), VOICE
    ) as box:
        await eventually(lambda: all(box.source(feed.type).up for feed in started))
        for feed in started:
            await feed.stop()
        await eventually(lambda: not any(box.source(feed.type).up for feed in started))
        drill, real = (satellite.satellite_tsunami(now(), NOTO_COAST, drill=drill) for drill in (True, False))
        cable.write(b"$GPGGA,noise\r\n\xb5\x62" + form(real)[:30] + form(drill) + form(real) + form(real))
        await eventually(lambda: box.switches() and box.source("qzss").up)
        assert [(v.report.status, v.rang) for v in box.verdicts] == [
            (Status.DRILL, False),
            (Status.LIVE, True),
        ]
        assert "津波警報" in box.spoken[0] and "3メートル" in box.spoken[0]


async def test_the_satellites_warning_joins_the_quake_already_heard_and_lends_it_no_intensity(
    tmp_path, feeds
):
    feed, cable, quake = await feeds(Wolfx).start(), Cable(tmp_path / "gnss"), eew("4", warned=True)
    outputs = relay(when='intensity = "6-"'), VOICE
    async with running(tmp_path, feed.source(), receiver(cable), *outputs) as box:
        await eventually(lambda: feed.sockets)
        await feed.push(feed.warning(quake))
        await eventually(lambda: box.spoken)
        cable.write(satellite.from_ublox(satellite.satellite_warning(quake, satellite.ISHIKAWA)))
        await eventually(lambda: len(box.verdicts) == 2)
        assert box.verdicts[1].reason.en == "EEW warning: already heard"
        assert (len(box.spoken), box.switches()) == (1, [])
