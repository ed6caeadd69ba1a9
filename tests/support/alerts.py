"""What screens may have to show at noon."""

from datetime import timedelta

from msgspec.structs import replace

from appliance.alarm.situation import AdvisoryAlert, EewAlert, ObservedAlert, TsunamiAlert, VolcanoAlert
from appliance.reports import Grade, Height, Intensity
from tests.web.staged import NOON

FORECAST = EewAlert(intensity=Intensity.FOUR, epicentre="能登半島沖")
WARNING = replace(FORECAST, warning=True, intensity=Intensity.SIX_UPPER, arrival=NOON + timedelta(seconds=12))
CANCELLED = replace(WARNING, cancelled=True)
DUE = NOON + timedelta(minutes=20)
WAVE = TsunamiAlert(grade=Grade.WARNING, coast="石川県能登", issued=NOON, height=Height(3), arrival=DUE)
MAJOR = replace(WAVE, grade=Grade.MAJOR, height=Height(10, "over"))
ADVISORY = replace(WAVE, grade=Grade.ADVISORY, height=Height(1))
PRESUMED = ObservedAlert(intensity=Intensity.FIVE_LOWER, or_more=True)
ERUPTING = VolcanoAlert(name="桜島", level=5)
NANKAI = AdvisoryAlert(subject="nankai", stage="alert", issued=NOON)
# Each asks people to act.
DANGERS = [{"tsunami": MAJOR}, {"tsunami": ADVISORY}, {"observed": PRESUMED}, {"volcano": ERUPTING}]
# As long as the configuration allows.
OWN = {
    "earthquake_instruction": ("機械を止めて、棚とガラスから離れ、作業台の下に入ってください。" * 3)[:80],
    "tsunami_instruction": ("北校舎の屋上へ、東階段を使って避難してください。車は使わないでください。" * 3)[
        :80
    ],
}
