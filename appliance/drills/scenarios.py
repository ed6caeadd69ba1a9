"""Made-up reports for this site, for drills, the daily check and the demo."""

from datetime import datetime, timedelta

from appliance.config import Config, load_script
from appliance.config.drill import Step
from appliance.config.site import Site
from appliance.language import Problem, Text
from appliance.protocol.requests import StartDrill
from appliance.reports import Eew, EewArea, Grade, Height, Intensity, Status, Tsunami, TsunamiArea

NAMES = {
    "earthquake": Text("地震", "earthquake"),
    "tsunami": Text("津波", "tsunami"),
    "earthquake-tsunami": Text("地震と津波", "earthquake, then tsunami"),
    "cancelled": Text("誤報の取消", "a cancelled alarm"),
    "site": Text("独自のシナリオ", "the site's own scenario"),
}
_HEIGHTS = {Grade.ADVISORY: 1, Grade.WARNING: 3, Grade.MAJOR: 10}


def steps_for(request: StartDrill, config: Config) -> tuple[Step, ...]:
    """Raises `Problem` if this site cannot hold that drill."""
    drill = config.drill
    intensity, grade = request.intensity or drill.intensity, request.grade or drill.grade
    if intensity < Intensity.FOUR or grade < Grade.ADVISORY:
        raise Problem(
            "訓練は震度4以上、津波注意報以上にしてください",
            "a drill needs intensity 4 or more, and a tsunami advisory or more",
        )
    quake = Step(0, "earthquake", intensity)
    steps: tuple[Step, ...]
    match request.scenario or drill.scenario:
        case "earthquake":
            steps = (quake, Step(40, "end"))
        case "tsunami":
            steps = (Step(0, "tsunami", grade=grade), Step(90, "lift"))
        case "earthquake-tsunami":
            steps = (quake, Step(75, "tsunami", grade=grade), Step(165, "lift"))
        case "cancelled":
            steps = (quake, Step(12, "cancel"), Step(20, "end"))
        case "site":
            if drill.file is None:
                raise Problem("[drill] に file がありません", "there is no `file` in [drill]")
            steps = tuple(sorted(load_script(drill.file).steps, key=lambda step: step.at))
    sent = {step.send for step in steps}
    if "tsunami" in sent and not config.site.coasts:
        raise Problem("津波の訓練には [site] の coasts が必要です", "a tsunami drill needs coasts in [site]")
    if "earthquake" in sent and not config.site.regions:
        raise Problem(
            "地震の訓練には [site] の regions が必要です", "an earthquake drill needs regions in [site]"
        )
    return steps


def earthquake(
    site: Site, intensity: Intensity, origin: datetime, now: datetime, status: Status, serial: int = 1
) -> Eew:
    # JMA warns of a quake that will reach 5 lower.
    warned, arrival = intensity >= Intensity.FIVE_LOWER, origin + timedelta(seconds=15)
    return Eew(
        status=status,
        issued=now,
        event=f"{origin:%Y%m%d%H%M%S}",
        serial=serial,
        warning=warned,
        origin=origin,
        max_intensity=intensity,
        areas=tuple(EewArea(r.code, r.name, intensity, intensity, warned, arrival) for r in site.regions),
    )


def cancel(origin: datetime, now: datetime, status: Status) -> Eew:
    return Eew(
        status=status, cancelled=True, issued=now, event=f"{origin:%Y%m%d%H%M%S}", serial=1, origin=origin
    )


def tsunami(site: Site, grade: Grade, now: datetime, status: Status) -> Tsunami:
    height = Height(_HEIGHTS[grade]) if grade in _HEIGHTS else None
    arrival = (now + timedelta(minutes=20)).replace(second=0, microsecond=0) if height else None
    areas = tuple(TsunamiArea(coast.code, coast.name, grade, height, arrival) for coast in site.coasts)
    return Tsunami(status=status, issued=now, areas=areas)
