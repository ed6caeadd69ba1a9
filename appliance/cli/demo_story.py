"""The demo's site, and what happens to it."""

from collections.abc import Callable
from datetime import datetime, timedelta

from msgspec.structs import replace

from appliance.config.site import Site
from appliance.drills import scenarios
from appliance.language import Text
from appliance.reports import Eew, EewArea, Grade, Hypocentre, Intensity, Status
from appliance.telegrams.encode import eew_code, eew_xml, tsunami_xml

CONFIGURATION = """\
[site]
name = "Demo"
regions = ["石川県能登"]
coasts = ["石川県能登"]

[system]
language = "{language}"

[[source]]
type = "jma-socket"
listen = "127.0.0.1:{feed}"

[[relay]]
name = "press"
pin = 17
mode = "latch"
when = {{ intensity = "5-", eew_warning = true }}
hold = {hold}

[[relay]]
name = "siren"
pin = 27
mode = "siren"
when = {{ intensity = "5-", tsunami = "warning" }}
hold = {hold}

[[relay]]
name = "gate"
pin = 22
when = {{ tsunami = "advisory" }}

[voice]
languages = ["{language}"]
hold = {hold}

[display]
hold = {hold}

[web]
listen = "127.0.0.1:{page}"
"""

# Seconds to wait, what happens, and its telegram. With none, an operator resets the latch.
Scene = tuple[float, Text, Callable[[], bytes] | None]


def story(site: Site, wall: Callable[[], datetime], speed: float) -> list[Scene]:
    origin = wall()

    def quake(serial: int, intensity: Intensity, magnitude: float) -> Eew:
        report = scenarios.earthquake(site, intensity, origin, wall(), Status.LIVE, serial)
        areas = tuple(replace(area, arrival=origin + timedelta(seconds=11 / speed)) for area in report.areas)
        return replace(
            report, areas=areas, hypocentre=Hypocentre(495, "能登半島沖", 37.6, 137.2, 10, magnitude)
        )

    def elsewhere() -> Eew:
        area = EewArea(750, "大分県北部", Intensity.FOUR, Intensity.FOUR)
        return replace(
            quake(1, Intensity.FOUR, 5.1),
            event=f"{origin + timedelta(seconds=9):%Y%m%d%H%M%S}",
            areas=(area,),
            hypocentre=Hypocentre(750, "大分県北部", 33.5, 131.3, 10, 5.1),
        )

    def wave(grade: Grade, later: int = 0) -> bytes:
        return tsunami_xml(scenarios.tsunami(site, grade, wall() + timedelta(seconds=later), Status.LIVE))

    return [
        (
            2,
            Text(
                "1. 観測点1か所だけが揺れを検知。誤報かもしれないので待ちます。",
                "1. One station feels something. It could be noise, so the box waits.",
            ),
            lambda: eew_code(replace(quake(1, Intensity.FOUR, 5.0), single_station=True)),
        ),
        (
            2,
            Text(
                "2. 複数の観測点で確認され、震度4の予想。人には知らせ、機械は止めません。",
                "2. More stations agree on intensity 4. People are told, and the press runs on.",
            ),
            lambda: eew_code(quake(2, Intensity.FOUR, 5.6)),
        ),
        (
            3,
            Text(
                "3. 警報に変わります。プレス機を止め、サイレンを鳴らします。",
                "3. It becomes a warning. The press stops and the siren sounds.",
            ),
            lambda: eew_xml(quake(3, Intensity.SIX_UPPER, 7.2)),
        ),
        (
            3,
            Text("4. 遠くの別の地震には反応しません。", "4. Another quake, far away, changes nothing."),
            lambda: eew_code(elsewhere()),
        ),
        (
            10,
            Text(
                "5. この沿岸に津波警報。水門を閉じ、サイレンは津波のパターンになります。",
                "5. A tsunami warning for this coast. The gate closes, and the siren takes JMA's rhythm.",
            ),
            lambda: wave(Grade.WARNING),
        ),
        (9, Text("6. 気象庁が警報を解除します。", "6. JMA lifts the warning."), lambda: wave(Grade.NONE, 1)),
        (
            3,
            Text(
                "7. プレス機は、人が復帰させるまで止まったままです。",
                "7. The press stays stopped until a person resets it.",
            ),
            None,
        ),
    ]
