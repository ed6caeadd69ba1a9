from PIL import Image

from appliance.protocol.events import Operated
from tests.support.box import Cable, Distributor, eventually, free_port, new_quake, running, socket_source
from tests.support.story import VOICE, relay

BUTTONS = "[buttons]\ntest = 5\nlong_press = 0.2\n"


async def test_the_test_button_starts_a_drill_and_a_live_warning_takes_over(tmp_path, sound):
    port, sign, picture = free_port(), Cable(tmp_path / "sign"), tmp_path / "panel.png"
    panels = f'[[panel]]\ntype = "serial"\nport = "{sign.path}"\nencoding = "utf-8"\n'
    panels += '[[panel]]\ntype = "png"\npath = "panel.png"\n'

    def on_the_sign():
        return sign.received().decode(errors="ignore").rpartition("\r\n")[0].rpartition("\r\n")[2]

    def drill_green_on_the_panel():
        return any(
            green > 150 and red < 30 and blue < 100
            for _, (red, green, blue) in Image.open(picture).getcolors(1 << 16)
        )

    async with running(
        tmp_path, socket_source(port), relay(mode="latch"), VOICE, BUTTONS, panels, mute=False
    ) as box:
        await eventually(lambda: picture.exists() and on_the_sign() and sound.seconds > 1)
        box.pin(5).drive_low()
        await eventually(lambda: box.of(Operated))
        box.pin(5).drive_high()
        await eventually(lambda: sound.heard("ja-drill-first") and "緊急地震速報" in on_the_sign())
        assert on_the_sign().startswith("訓練") and on_the_sign().endswith("訓練")
        await eventually(drill_green_on_the_panel)
        assert len(box.pin(17).states) == 1 and not box.pin(17).state

        await (await Distributor().connect(port)).send(new_quake("7", warned=True))
        assert box.pin(17).state
        await eventually(lambda: "訓練" not in on_the_sign() and not drill_green_on_the_panel())
        assert "震度7" in on_the_sign()
        sound.captured.clear()
        await eventually(lambda: sound.heard("ja-take-cover") and not sound.captured[-64_000:].strip(b"\0"))
        assert not sound.heard("ja-drill-last") and "訓練" not in box.spoken[-1]
