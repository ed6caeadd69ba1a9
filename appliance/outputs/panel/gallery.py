"""Every screen, drawn side by side.

python -m appliance.outputs.panel.gallery docs/images/panel.png
python -m appliance.outputs.panel.gallery --all --size 128x16 --lang en screens.png
"""

import argparse
from datetime import datetime, timedelta
from typing import Any

from msgspec.structs import replace
from PIL import Image, ImageDraw, ImageFont

from appliance.alarm.situation import (
    AdvisoryAlert,
    EewAlert,
    ObservedAlert,
    ShakingAlert,
    Situation,
    TsunamiAlert,
    VolcanoAlert,
)
from appliance.language import Language, Text
from appliance.outputs.panel.compose import compose, compose_lost
from appliance.outputs.panel.preview import as_dots
from appliance.outputs.panel.renderer import Renderer
from appliance.outputs.panel.screen import Screen
from appliance.protocol.status import BoxStatus, Fault, SourceStatus
from appliance.reports import JST, Grade, Height, Intensity, WaveObservation

_NOW = datetime(2025, 9, 1, 10, 24, tzinfo=JST)
_HIGHLIGHTS = (
    *("Idle", "Earthquake warning", "Earthquake forecast"),
    *("Major tsunami warning", "Tsunami warning", "Tsunami advisory"),
    *("Earthquake and tsunami", "Drill", "Fault"),
)
_MARGIN, _CAPTION, _SHEET_WIDTH = 20, 28, 1250


def sample_screens() -> dict[str, Screen]:
    up, down = (SourceStatus(name="line", type="jma-socket", up=state) for state in (True, False))
    idle = BoxStatus(time=_NOW, started=_NOW, sources=(up,))
    deaf = (Fault(key="eew", text=Text("受信できません", "No source is connected"), since=_NOW),)
    partly = Text(
        "地域の予想震度を受信できません（press）", "no live source for the region's intensity (press)"
    )
    warning = EewAlert(
        warning=True, intensity=Intensity.SIX_UPPER, epicentre="駿河湾", arrival=_NOW + timedelta(seconds=12)
    )
    wave = TsunamiAlert(
        grade=Grade.WARNING,
        coast="静岡県",
        issued=_NOW,
        height=Height(3),
        arrival=_NOW + timedelta(minutes=16),
    )
    major = replace(
        wave,
        grade=Grade.MAJOR,
        height=Height(10, "over"),
        arrival_state="arrived",
        observed=WaveObservation(None, "御前崎", height=Height(4.2)),
    )

    def during(**situation: Any) -> BoxStatus:
        return replace(idle, situation=Situation(**situation))

    statuses = {
        "Idle": idle,
        "Caution": replace(idle, cautions=(Fault(key="coverage:eew", text=partly, since=_NOW),)),
        "One link down": replace(idle, sources=(up, down)),
        "No link": replace(idle, sources=(down,)),
        "Earthquake warning": during(eew=warning),
        "Earthquake forecast": during(eew=EewAlert(intensity=Intensity.FOUR)),
        "Unconfirmed": during(eew=EewAlert(intensity=Intensity.FIVE_LOWER, or_more=True, unconfirmed=True)),
        "Warning, no intensity": during(eew=EewAlert(warning=True, long_period=3)),
        "Countdown": replace(during(eew=warning), countdown=True),
        "Cancelled": during(eew=replace(warning, cancelled=True)),
        "Major tsunami warning": during(tsunami=major),
        "Tsunami warning": during(tsunami=wave),
        "Tsunami advisory": during(tsunami=replace(wave, grade=Grade.ADVISORY, height=Height(1))),
        "Earthquake and tsunami": during(eew=replace(warning, intensity=Intensity.FIVE_UPPER), tsunami=major),
        "Tsunami and a forecast": during(eew=EewAlert(intensity=Intensity.FOUR), tsunami=major),
        "Earthquake and an advisory": during(eew=warning, tsunami=replace(wave, grade=Grade.ADVISORY)),
        "Shaking on site": during(shaking=ShakingAlert(since=_NOW)),
        "Shaking and tsunami": during(shaking=ShakingAlert(since=_NOW), tsunami=major),
        "Presumed": during(observed=ObservedAlert(intensity=Intensity.FIVE_LOWER, or_more=True)),
        "Observed": during(observed=ObservedAlert(intensity=Intensity.FIVE_LOWER, origin=_NOW)),
        "Volcano": during(volcano=VolcanoAlert(name="桜島", level=4)),
        "Advisory": during(advisory=AdvisoryAlert(subject="nankai", stage="caution", issued=_NOW)),
        "Drill begins": during(drill=True),
        "Drill": during(drill=True, eew=replace(warning, intensity=Intensity.FIVE_LOWER)),
        "Drill of both": during(drill=True, eew=warning, tsunami=wave),
        "Self-test": replace(idle, self_test=True),
        "Fault": replace(idle, faults=deaf),
        "Fault in an alert": replace(during(tsunami=wave), faults=deaf),
    }
    return {
        **{name: compose(status, _NOW) for name, status in statuses.items()},
        "Box lost": compose_lost(idle, _NOW),
        "Box lost in an alert": compose_lost(during(tsunami=major), _NOW),
    }


def sheet(screens: dict[str, Screen], width: int, height: int, language: Language) -> Image.Image:
    renderer = Renderer(width, height, language)
    pitch = 6 if width <= 64 else 4
    cell = (width * pitch + _MARGIN, height * pitch + _CAPTION + _MARGIN // 2)
    columns = max(1, min(3, _SHEET_WIDTH // cell[0]))
    rows = -(-len(screens) // columns)
    image = Image.new("RGB", (columns * cell[0] + _MARGIN, rows * cell[1] + _MARGIN), "#26282D")
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(16)
    for index, (name, screen) in enumerate(screens.items()):
        x, y = _MARGIN + index % columns * cell[0], _MARGIN + index // columns * cell[1]
        image.paste(as_dots(renderer.draw(screen, 0).image, pitch), (x, y))
        pen.text((x, y + height * pitch + 6), name, "#C9CCD3", font)
    return image


def main() -> None:
    parser = argparse.ArgumentParser(description="Draws the panel's screens into one picture.")
    parser.add_argument("output")
    parser.add_argument("--all", action="store_true", help="every screen, not only the main ones")
    parser.add_argument(
        "--size",
        default="64x32",
        choices=("32x8", "64x8", "128x8", "64x16", "128x16", "64x32", "128x32", "128x64"),
    )
    parser.add_argument("--lang", default="ja", choices=("ja", "en"))
    options = parser.parse_args()
    screens = sample_screens()
    if not options.all:
        screens = {name: screens[name] for name in _HIGHLIGHTS}
    width, height = map(int, options.size.split("x"))
    sheet(screens, width, height, options.lang).save(options.output, "PNG", optimize=True)


if __name__ == "__main__":
    main()
