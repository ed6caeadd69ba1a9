import asyncio
import socket
from contextlib import asynccontextmanager, suppress

import pytest

from appliance import decode
from appliance.bench import loads
from appliance.language import Problem
from appliance.protocol.events import Heard, Noted
from appliance.reports import Status
from appliance.sources.jma_socket import MOST_PEERS
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame
from tests.support.box import Distributor, eventually, free_port, new_quake, running, socket_source
from tests.support.reports import KAGA, eew
from tests.support.story import configured, relay


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
async def box(tmp_path, port):
    async with running(tmp_path, socket_source(port), relay()) as box:
        yield box


async def hung_up(peer):
    with suppress(ConnectionError):
        return await peer.reader.read() == b""
    return True


async def test_a_health_check_is_answered_and_proves_the_link(box, port):
    peer = await Distributor().connect(port)
    assert not box.source().up
    peer.writer.write(b"00000003ENchk")
    assert await peer.reader.readexactly(13) == b"00000003ENCHK"
    assert box.source().up
    peer.close()
    await eventually(lambda: not box.source().up)


async def test_a_checkpoint_is_acknowledged_with_its_first_30_bytes_after_the_pin_has_moved(box, port):
    telegram = new_quake()
    ack = await (await Distributor().connect(port)).send(telegram)
    assert ack == b"00000033ENACK" + socket_frame(telegram, checkpoint=True)[:30]
    assert box.pin(17).state == 1


async def test_frames_may_come_in_crumbs_or_in_a_lump(box, port):
    peer = await Distributor().connect(port)
    for byte in socket_frame(new_quake(region=KAGA)):
        peer.writer.write(bytes([byte]))
        await asyncio.sleep(0)
    peer.writer.write(socket_frame(new_quake(region=KAGA)) + socket_frame(eew_xml(eew())))
    await eventually(lambda: len(box.verdicts) == 3)
    assert [verdict.rang for verdict in box.verdicts] == [False, False, True]


async def test_rule_2_the_headers_test_flag_makes_a_live_looking_telegram_a_drill(box, port):
    await (await Distributor().connect(port)).send(new_quake(), test=True)
    assert (box.verdicts[0].report.status, box.pin(17).state) == (Status.DRILL, 0)


async def test_rule_4_an_unreadable_telegram_is_logged_with_its_bytes_and_the_link_goes_on(box, port):
    peer = await Distributor().connect(port)
    await peer.send(b"37 03 00 \xff\xfe nonsense")
    await peer.send(new_quake())
    unreadable = box.of(Heard)[0]
    assert b"nonsense" in unreadable.data and unreadable.error
    assert box.pin(17).state == 1


@pytest.mark.parametrize("junk", [b"GET / HTTP/1.1\r\n\r\n", b"99999999AN", b"-0000001AN"])
async def test_a_bad_peer_is_dropped_and_the_others_are_not(box, port, junk):
    good, bad = await Distributor().connect(port), await Distributor().connect(port)
    bad.writer.write(junk)
    assert await hung_up(bad)
    await good.send(new_quake())
    assert box.pin(17).state == 1
    assert any("dropped 127.0.0.1" in note.text.en for note in box.of(Noted))


async def test_idle_connections_cannot_push_out_the_distributor(box, port):
    good = await Distributor().connect(port)
    await good.send(new_quake(region=KAGA))
    idle = [await Distributor().connect(port) for _ in range(2 * MOST_PEERS)]
    assert await hung_up(idle[0])
    await good.send(new_quake())
    assert box.pin(17).state == 1


async def test_a_peer_outside_the_allow_list_moves_nothing(tmp_path, port):
    async with running(tmp_path, socket_source(port, 'allow = "127.0.0.2"'), relay()) as box:
        stranger = await Distributor().connect(port)
        stranger.writer.write(socket_frame(new_quake()))
        assert await hung_up(stranger)
        assert box.of(Heard) == []
        await (await Distributor().connect(port, local_addr=("127.0.0.2", 0))).send(new_quake())
        assert box.pin(17).state == 1


async def test_a_link_that_falls_silent_is_down_but_is_still_listened_to(tmp_path, port):
    async with running(tmp_path, socket_source(port, "silence = 0.2"), relay()) as box:
        peer = await Distributor().connect(port)
        await peer.send(new_quake(region=KAGA))
        await eventually(lambda: not box.source().up)
        await peer.send(new_quake())
        assert box.pin(17).state == 1


@pytest.mark.failure("A source, output, panel or the page stops")
async def test_a_port_in_use_is_a_fault_until_it_is_free(tmp_path, port):
    squatter = await asyncio.start_server(lambda *_: None, "127.0.0.1", port)
    async with running(tmp_path, socket_source(port), relay()) as box:
        assert "Address already in use" in box.faults["part:source jma-socket"]
        squatter.close()
        await eventually(lambda: not box.faults)
        await (await Distributor().connect(port)).send(new_quake())
        assert box.pin(17).state == 1


async def test_a_warning_overtakes_a_large_bulletin_that_came_before_it(box, port):
    peer = await Distributor().connect(port)
    peer.writer.write(
        socket_frame(loads.intensities()) + socket_frame(eew_xml(eew())) + socket_frame(new_quake())
    )
    await eventually(lambda: len(box.verdicts) == 3)
    assert [verdict.report.telegram for verdict in box.verdicts] == ["VXSE45", "37", "VXSE53"]


@pytest.mark.parametrize("encode", [eew_code, eew_xml])
async def test_the_record_has_every_region_although_the_pin_moved_on_one(box, port, encode):
    telegram = encode(eew(areas=eew(region=KAGA).areas + eew().areas))
    await (await Distributor().connect(port)).send(telegram)
    [verdict] = await eventually(lambda: box.verdicts)
    assert (box.pin(17).state, verdict.rang, [verdict.report]) == (1, True, decode(telegram))


@asynccontextmanager
async def distributor_that_listens(port):
    calls = asyncio.Queue()
    async with await asyncio.start_server(lambda *ends: calls.put_nowait(ends), "127.0.0.1", port):

        async def answer():
            peer = Distributor()
            peer.reader, peer.writer = await calls.get()
            return peer

        yield answer


def dialling(port, extra=""):
    return f'[[source]]\ntype = "jma-socket"\nconnect = "127.0.0.1:{port}"\n{extra}\n'


async def test_a_box_that_dials_keeps_trying_and_calls_again_after_a_cut_or_bad_framing(tmp_path, port):
    async with running(tmp_path, dialling(port), relay()) as box:
        await eventually(lambda: "Connection refused" in box.source().cause.en)
        async with distributor_that_listens(port) as answer:
            (await answer()).close()
            (await answer()).writer.write(b"GET / HTTP/1.1\r\n\r\n")
            peer = await answer()
            assert not box.source().up
            await peer.send(new_quake())
            assert (box.pin(17).state, box.source().up) == (1, True)
            peer.close()
            await eventually(lambda: not box.source().up)


async def test_a_box_that_dials_hangs_up_on_silence_and_calls_again(tmp_path, port):
    async with (
        distributor_that_listens(port) as answer,
        running(tmp_path, dialling(port, "silence = 0.2"), relay()) as box,
    ):
        assert await hung_up(await answer())
        await eventually(lambda: "nothing has come for 0.2 s" in box.source().cause.en)
        await answer()


def test_listen_and_connect_do_not_go_together():
    with pytest.raises(Problem, match="not both"):
        configured(dialling(7100, "listen = 7101"))
    assert str(configured('[[source]]\ntype = "jma-socket"\n').sources[0].listen) == "127.0.0.1:7100"


async def test_the_kernel_is_set_to_find_a_dead_line_within_a_minute(box, port):
    await (await Distributor().connect(port)).send(new_quake())
    [peer] = box.box.wiring.parts.part("source jma-socket").peers
    option = peer.transport.get_extra_info("socket").getsockopt
    assert option(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
    idle, interval, limit = (
        option(socket.IPPROTO_TCP, each)
        for each in (socket.TCP_KEEPIDLE, socket.TCP_KEEPINTVL, socket.TCP_USER_TIMEOUT)
    )
    assert idle < limit / 1000 < 60 - interval
