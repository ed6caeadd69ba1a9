"""JMA's ordered scales."""

from enum import Enum
from typing import Self

from appliance.language import Text


class _Scale(Enum):
    """Members compare in the order in which they are written."""

    rank: int

    def __init__(self, _value: str) -> None:
        self.rank = len(type(self).__members__)

    def __lt__(self, other: Self) -> bool:
        return self.rank < other.rank

    def __le__(self, other: Self) -> bool:
        return self.rank <= other.rank

    def __gt__(self, other: Self) -> bool:
        return self.rank > other.rank

    def __ge__(self, other: Self) -> bool:
        return self.rank >= other.rank


class Intensity(_Scale):
    """Seismic intensity (震度)."""

    ZERO = "0"
    ONE = "1"
    TWO = "2"
    THREE = "3"
    FOUR = "4"
    FIVE_LOWER = "5-"
    FIVE_UPPER = "5+"
    SIX_LOWER = "6-"
    SIX_UPPER = "6+"
    SEVEN = "7"

    @property
    def label(self) -> Text:
        return Text(
            self.value.replace("-", "弱").replace("+", "強"),
            self.value.replace("-", " lower").replace("+", " upper"),
        )

    @property
    def colour(self) -> str:
        """JMA's colour as #RRGGBB. JMA gives intensity 0 none, so it is white."""
        return _INTENSITY_COLOURS[self.rank]


class Grade(_Scale):
    """What is in force for a coast."""

    NONE = "none"
    FORECAST = "forecast"
    ADVISORY = "advisory"
    WARNING = "warning"
    MAJOR = "major"

    @property
    def label(self) -> Text:
        return _GRADE_LABELS[self.rank]

    @property
    def colour(self) -> str:
        return _GRADE_COLOURS[self.rank]


_INTENSITY_COLOURS = (
    *("#FFFFFF", "#F2F2FF", "#00AAFF", "#0041FF", "#FAE696"),
    *("#FFE600", "#FF9900", "#FF2800", "#A50021", "#B40068"),
)
_GRADE_COLOURS = ("#FFFFFF", "#00AAFF", "#FAF500", "#FF2800", "#C800FF")
_GRADE_LABELS = (
    Text("津波なし", "no tsunami"),
    Text("津波予報", "tsunami forecast"),
    Text("津波注意報", "tsunami advisory"),
    Text("津波警報", "tsunami warning"),
    Text("大津波警報", "major tsunami warning"),
)
