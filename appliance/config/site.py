"""`[site]` and `[system]`: where the box is, and how it keeps house."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec

from appliance.config.values import Parse, Pin, Section
from appliance.language import Language, Problem
from appliance.reports import places

Region = Annotated[places.Place, Parse(lambda value: places.find_region(str(value)))]
Coast = Annotated[places.Place, Parse(lambda value: places.find_coast(str(value)))]
Mountain = Annotated[places.Place, Parse(lambda value: places.find_volcano(str(value)))]


class Site(Section, frozen=True):
    name: str = ""
    regions: tuple[Region, ...] = ()
    coasts: tuple[Coast, ...] = ()
    volcanoes: tuple[Mountain, ...] = ()

    def __post_init__(self) -> None:
        if not (self.regions or self.coasts or self.volcanoes):
            raise Problem(
                "regions に地域を書いてください。地域名は hansho regions で探せます",
                "regions must name the site's region; `hansho regions` finds it",
            )

    @property
    def volcano_codes(self) -> frozenset[int]:
        """With their craters'."""
        family = (code for volcano in self.volcanoes for code in places.volcano_family(volcano.code))
        return frozenset(code for code in family if code in places.VOLCANOES)


class System(Section, frozen=True):
    state_dir: Path = Path("state")
    # For reasons in the log and history. None follows the locale.
    language: Language | None = None
    gpio: Literal["lgpio", "rpi-gpio"] = "lgpio"
    heartbeat_pin: Pin | None = None
    history_days: Annotated[int, msgspec.Meta(ge=1, le=3650)] = 400
    # Seconds that a hazard may go without a live source before that is a fault.
    fault_grace: Annotated[float, msgspec.Meta(ge=0, le=3600)] = 60
