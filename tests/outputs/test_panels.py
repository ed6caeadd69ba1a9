import ast
import itertools
import os
import signal
import types
from pathlib import Path

import pytest
from PIL import Image, ImageColor

from appliance.alarm.situation import EewAlert, Situation
from appliance.config.panels import Max7219
from appliance.outputs import panel
from appliance.outputs.panel.compose import compose
from appliance.outputs.panel.drivers import Max7219Chain
from appliance.outputs.panel.fonts import in_jis_spelling, load_fonts
from appliance.outputs.panel.gallery import sample_screens
from appliance.outputs.panel.renderer import FRAME, Renderer
from appliance.reports import Grade, Intensity, places
from appliance.telegrams.encode import tsunami_code
from tests.support.box import (
    Cable,
    Distributor,
    eventually,
    free_port,
    running,
    service,
    socket_source,
    write_config,
)
from tests.support.reports import tsunami
from tests.web.staged import CAUTION, NOON, status_with

SCREENS = sample_screens()
SIZES = [(32, 8), (64, 8), (128, 8), (64, 16), (128, 16), (64, 32), (128, 32), (128, 64)]


def colours(image):
    return {colour for _, colour in image.getcolors(1 << 16)}


def test_every_string_and_every_place_name_has_its_glyphs_in_every_face():
    texts = [screen.line(language) for screen in SCREENS.values() for language in ("ja", "en")]
    for module in ("compose.py", "hazards.py"):
        tree = ast.parse(Path(panel.__file__).with_name(module).read_text())
        texts += [
            node.value
            for node in ast.walk(tree)
            if isinstance(node, ast.Constant) and isinstance(node.value, str)
        ]
    for table in (places.COASTS, places.EPICENTRES, places.VOLCANOES):
        texts += [place.name + place.english for place in table.values()]
    characters = set(in_jis_spelling("".join([*texts, *places.GAUGES.values()]))) - {"\n"}
    for name, face in load_fonts().items():
        assert (name, [character for character in characters if face.glyph(character) is None]) == (name, [])


@pytest.mark.parametrize("language", ["ja", "en"])
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_every_screen_fits_and_a_drill_is_never_mistaken_for_the_real_thing(size, language):
    renderer = Renderer(*size, language)
    frames = {name: renderer.draw(screen, 0) for name, screen in SCREENS.items()}
    assert all(frame.image.size == size and frame.image.getbbox() for frame in frames.values())
    for name, frame in frames.items():
        assert ("訓練" in frame.words or "DRILL" in frame.words) == name.startswith("Drill"), name
    # In one colour too, so that it is never the colour alone that tells them apart.
    told_apart = (
        "Idle",
        "Fault",
        "Box lost",
        "Cancelled",
        "Major tsunami warning",
        "Tsunami warning",
        "Tsunami advisory",
    )
    # Four blocks have room for TSUNAMI, but not for its grade.
    assert len({frames[name].words for name in told_apart}) == (
        5 if (size, language) == ((32, 8), "en") else 7
    )


def test_the_colours_are_jmas():
    renderer = Renderer(64, 32, "ja")
    for name, scale in {
        "Major tsunami warning": Grade.MAJOR,
        "Tsunami warning": Grade.WARNING,
        "Tsunami advisory": Grade.ADVISORY,
        "Earthquake warning": Intensity.SIX_UPPER,
    }.items():
        assert ImageColor.getrgb(scale.colour) in colours(renderer.draw(SCREENS[name], 0).image)


def test_the_key_word_stands_still_while_the_detail_scrolls_and_flashes_at_most_three_times_a_second():
    renderer = Renderer(64, 32, "ja")
    frames = [
        renderer.draw(SCREENS["Major tsunami warning"], step * FRAME).image
        for step in range(round(15 / FRAME))
    ]
    heads, details = (
        [frame.crop(box).tobytes() for frame in frames] for box in ((0, 0, 64, 16), (0, 16, 64, 32))
    )
    changes = [before != after for before, after in itertools.pairwise(heads)]
    assert 0 < max(sum(changes[start : start + round(1 / FRAME)]) for start in range(len(changes))) <= 6
    assert (len(set(heads)), len(set(heads[-100:]))) == (2, 1) and len(set(details)) > 100


@pytest.mark.parametrize("language", ["ja", "en"])
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_rule_21_a_caution_shows_beside_the_clock_and_nothing_moves(size, language):
    renderer = Renderer(*size, language)
    idle, limited = (renderer.draw(SCREENS[name], 0) for name in ("Idle", "Caution"))
    assert "10:24" in limited.words and limited.words != idle.words and not limited.moving


@pytest.mark.parametrize(
    "graver",
    [
        {"situation": Situation(eew=EewAlert(warning=True))},
        {"situation": Situation(drill=True)},
        {"faults": (CAUTION,)},
        {"sources": ()},
    ],
)
def test_rule_21_a_caution_takes_no_room_from_anything_graver(graver):
    assert compose(status_with(cautions=(CAUTION,), **graver), NOON) == compose(status_with(**graver), NOON)


def test_the_countdown_is_opt_in():
    assert "12" in SCREENS["Countdown"].line("ja") and "12" not in SCREENS["Earthquake warning"].line("ja")


def test_a_max7219_chain_is_sent_the_picture_by_the_real_driver():
    writes = []
    bus = types.SimpleNamespace(open=lambda *_: None, writebytes=writes.append, close=lambda: None)
    chain = Max7219Chain(Max7219(width=32, block_rotation=0), bus)
    image = Image.new("RGB", (32, 8))
    image.putpixel((2, 5), (0, 0, 200))
    chain.show(image)
    # A register for each column, in each of four blocks. The first block is the last to be sent.
    assert writes[-8:] == [[column, 0] * 3 + [column, 1 << 5 if column == 3 else 0] for column in range(1, 9)]


def test_a_max7219_whose_supply_has_dipped_shows_the_next_picture():
    registers = {}

    def write(data):
        registers.update({(chip, data[2 * chip]): data[2 * chip + 1] for chip in range(4)})

    bus = types.SimpleNamespace(open=lambda *_: None, writebytes=write, close=lambda: None)
    chain = Max7219Chain(Max7219(width=32, brightness=100), bus)
    registers.clear()
    chain.show(Image.new("RGB", (32, 8), "red"))
    # Each digit, then the decode mode, intensity, scan limit, shutdown and display test.
    wanted = dict.fromkeys(range(1, 9), 255) | {9: 0, 10: 15, 11: 7, 12: 1, 15: 0}
    assert registers == {(chip, register): value for chip in range(4) for register, value in wanted.items()}


@pytest.mark.parametrize(("setting", "encoding"), [("shift_jis", "cp932"), ("UTF-8", "utf-8")])
async def test_a_text_sign_shows_the_warning_and_that_the_box_has_died(tmp_path, setting, encoding):
    port, cable = free_port(), Cable(tmp_path / "sign")
    sign = f'[[panel]]\ntype = "serial"\nport = "{cable.path}"\nencoding = "{setting}"\nprefix = "\\u0002"\n'
    async with service(write_config(tmp_path, socket_source(port), sign)) as box:
        await (await Distributor().connect(port)).send(tsunami_code(tsunami("major")))
        await eventually(lambda: "\x02大津波警報".encode(encoding) in cable.received())
        box.process.kill()
        await eventually(
            lambda: "本体停止".encode(encoding) in cable.received() and cable.received().endswith(b"\r\n")
        )
        assert "大津波警報" in cable.received().decode(encoding).splitlines()[-1]


@pytest.mark.failure("A source, output, panel or the page stops")
async def test_a_crashed_panel_process_is_a_fault_and_is_started_again(tmp_path):
    picture = tmp_path / "panel.png"
    async with running(tmp_path, '[[panel]]\ntype = "png"\npath = "panel.png"\n') as box:
        await eventually(picture.exists)
        assert Image.open(picture).size == (384, 192)
        os.kill(box.box.wiring.parts.part("panel 1")._process.pid, signal.SIGKILL)
        await eventually(lambda: "part:panel 1" in box.faults)
        picture.unlink()
        await eventually(lambda: picture.exists() and not box.faults)


@pytest.mark.failure("A panel lacks its fonts or its priority")
async def test_without_its_fonts_a_panel_still_draws_and_names_the_package_until_it_comes(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("XDG_DATA_DIRS", str(tmp_path))
    async with running(tmp_path, '[[panel]]\ntype = "png"\npath = "panel.png"\n') as box:
        assert "xfonts-shinonome" in await eventually(lambda: box.faults.get("panel:fonts"))
        await eventually((tmp_path / "panel.png").exists)
        (tmp_path / "fonts").symlink_to("/usr/share/fonts")
        await eventually(lambda: "panel:fonts" not in box.faults)


async def test_a_panels_fault_goes_with_the_panel(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_DIRS", str(tmp_path))
    async with running(tmp_path, '[[panel]]\ntype = "png"\npath = "panel.png"\n') as box:
        await eventually(lambda: "panel:fonts" in box.faults)
        write_config(tmp_path)
        await box.box.reload()
        assert not box.faults
