"""What JMA said, as immutable values. Every format and feed becomes these few types."""

from appliance.reports.base import JST, Hypocentre, Report, Status
from appliance.reports.eew import Eew, EewArea
from appliance.reports.notice import Advisory, Notice
from appliance.reports.quake import Quake, QuakeArea
from appliance.reports.scales import Grade, Intensity
from appliance.reports.tsunami import Height, Tsunami, TsunamiArea, WaveObservation
from appliance.reports.volcano import Volcano, VolcanoState

__all__ = [
    "JST",
    "Advisory",
    "Eew",
    "EewArea",
    "Grade",
    "Height",
    "Hypocentre",
    "Intensity",
    "Notice",
    "Quake",
    "QuakeArea",
    "Report",
    "Status",
    "Tsunami",
    "TsunamiArea",
    "Volcano",
    "VolcanoState",
    "WaveObservation",
]
