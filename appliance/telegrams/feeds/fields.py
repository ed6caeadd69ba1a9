"""A JSON object in which any value may be missing or of the wrong type, and is then unknown (rule 4)."""

from datetime import datetime

from appliance.reports import places
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.xml import read_datetime, read_float


class Fields:
    def __init__(self, value: object) -> None:
        self._values: dict[str, object] = value if isinstance(value, dict) else {}

    def __contains__(self, key: str) -> bool:
        return self._values.get(key) is not None

    def __getitem__(self, key: str) -> "Fields":
        return Fields(self._values.get(key))

    def each(self, key: str) -> list["Fields"]:
        value = self._values.get(key)
        return [Fields(item) for item in value] if isinstance(value, list) else []

    def words(self, key: str) -> list[str]:
        value = self._values.get(key)
        return [item for item in value if isinstance(item, str)] if isinstance(value, list) else []

    def text(self, key: str) -> str | None:
        """Numbers too, since the feeds move IDs and serials between the two types."""
        value = self._values.get(key)
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            return None
        return str(value).strip() or None

    def number(self, key: str, least: float, most: float) -> float | None:
        """None outside the range, which is where the feeds put their marks for unknown."""
        value = read_float(self.text(key))
        return value if value is not None and least <= value <= most else None

    def whole(self, key: str, most: int = 9999) -> int | None:
        value = self.number(key, 0, most)
        return None if value is None else round(value)

    def flag(self, key: str) -> bool:
        return self._values.get(key) in (True, "true")

    def time(self, key: str) -> datetime | None:
        """`YYYY/MM/DD hh:mm:ss` in JST."""
        return read_datetime((self.text(key) or "").replace("/", "-"))


def no_issue_time(feed: str, key: str) -> DecodeError:
    return DecodeError(f"{feed}: {key} の発表時刻を読めません", f"{feed}: {key} is not a time")


def region_code(name: str | None, oddities: list[str]) -> int | None:
    if region := places.region_named(name or ""):
        return region.code
    oddities.append(f"region {name}")
    return None


def epicentre_code(name: str | None) -> int | None:
    epicentre = places.epicentre_named(name or "")
    return epicentre.code if epicentre else None
