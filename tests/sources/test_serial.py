import pytest

from tests.support.box import Cable, eventually, new_quake, running
from tests.support.reports import KAGA
from tests.support.story import relay

HEADING = "ﾅｳｷﾔｽﾄ13 ｷｼﾖｳ\n".encode("cp932")


def source(path, extra=""):
    return f'[[source]]\ntype = "serial"\nport = "{path}"\n{extra}\n'


def framed(telegram):
    return HEADING + b"\x02\n" + telegram + b"\n\x03"


@pytest.mark.parametrize(
    "line",
    [
        framed,
        lambda telegram: b"\xff\x00\x03\x02\x91noise" + framed(telegram),
        lambda telegram: framed(new_quake(region=KAGA))[:70] + framed(telegram),
        lambda telegram: telegram + b"\x03",
        lambda telegram: b"\x02" + telegram + b"\x02",
    ],
    ids=["clean", "after noise", "after half a telegram", "STX lost", "ETX lost"],
)
async def test_a_telegram_moves_the_pin(tmp_path, line):
    cable = Cable(tmp_path / "tty")
    async with running(tmp_path, source(cable.path), relay()) as box:
        cable.write(line(new_quake()))
        await eventually(lambda: box.pin(17).state)
        assert len(box.verdicts) == 1


async def test_the_port_is_opened_when_it_appears_and_again_after_unplugging(tmp_path):
    async with running(tmp_path, source(tmp_path / "tty"), relay()) as box:
        assert "No such file" in box.source().cause.en
        cable = Cable(tmp_path / "tty")
        await eventually(lambda: box.source().up)
        cable.unplug()
        await eventually(lambda: not box.source().up)
        cable.plug()
        await eventually(lambda: box.source().up)
        cable.write(framed(new_quake()))
        await eventually(lambda: box.pin(17).state)


async def test_rule_21_a_line_with_only_noise_on_it_is_a_fault(tmp_path):
    cable = Cable(tmp_path / "tty")
    async with running(tmp_path, "[system]\nfault_grace = 0\n", source(cable.path, "silence = 0.2")) as box:
        await eventually(lambda: box.source().last_heard and not box.source().up)
        cable.write(b"\x02\xfe\xfd\x03")
        await eventually(lambda: any(getattr(event, "error", None) for event in box.events))
        assert box.faults.keys() == {"source:eew", "source:tsunami"}
