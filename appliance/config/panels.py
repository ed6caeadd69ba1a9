"""`[[panel]]`: one class for each `type`."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec

from appliance.config.values import Parse, Section, plain
from appliance.language import Language, Problem, Text

Width = Annotated[int, msgspec.Meta(ge=32, le=512)]
Percent = Annotated[int, msgspec.Meta(ge=1, le=100)]

_SPI0 = (7, 8, 9, 10, 11)
_ADAFRUIT_HAT = (4, 5, 6, 12, 13, 16, 17, 20, 21, 22, 23, 26, 27)
# For each wiring: its pins, and the fifth address line that 64 rows need.
_HUB75_PINS = {
    "regular": ((4, 7, 8, 9, 10, 11, 17, 18, 22, 23, 24, 25, 27), 15),
    "adafruit-hat": (_ADAFRUIT_HAT, 24),
    "adafruit-hat-pwm": ((*_ADAFRUIT_HAT, 18), 24),
}


class Panel(Section, frozen=True, kw_only=True, tag_field="type"):
    language: Language = "ja"

    @property
    def type(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def pins(self) -> tuple[int, ...]:
        """The BCM pins that its wiring takes."""
        return ()

    def cautions(self) -> list[Text]:
        return []


class Matrix(Panel, frozen=True, kw_only=True):
    """A grid of LEDs, or a picture of one. Up to 16 rows it has one colour."""

    width: Width = 64
    height: Literal[8, 16, 32, 64] = 32

    def __post_init__(self) -> None:
        step = 8 if self.height <= 16 else 32
        least = max(32, 2 * self.height)
        if self.width % step or self.width < least:
            raise Problem(
                f"高さ {self.height} のパネルの width は {least} 以上で {step} の倍数にしてください",
                f"a panel {self.height} high needs a width of at least {least}, in steps of {step}",
            )

    def cautions(self) -> list[Text]:
        if self.width >= 8 * self.height or self.height > 16:
            return []
        size, enough = f"{self.width}x{self.height}", 8 * self.height
        return [
            Text(
                f"{size} のパネルには見出ししか入りません。"
                f"津波の高さなども流すには幅 {enough} 以上が必要です",
                f"a {size} panel has room for little but the key word: "
                f"detail such as a tsunami's height needs a width of {enough}",
            )
        ]


class Max7219(Matrix, frozen=True, kw_only=True, tag="max7219"):
    height: Literal[8, 16] = 8
    brightness: Percent = 50
    # How the maker soldered each 8x8 block, and from which end the chain is fed.
    block_rotation: Literal[0, 90, -90, 180] = -90
    reverse_blocks: bool = False

    @property
    def pins(self) -> tuple[int, ...]:
        return _SPI0


class Hub75(Matrix, frozen=True, kw_only=True, tag="hub75"):
    height: Literal[32, 64] = 32
    wiring: Literal["regular", "adafruit-hat", "adafruit-hat-pwm"] = "regular"
    brightness: Percent = 70
    # A faster Pi needs a larger value, or the picture breaks up.
    slowdown: Annotated[int, msgspec.Meta(ge=0, le=5)] = 2

    @property
    def pins(self) -> tuple[int, ...]:
        pins, fifth_address_line = _HUB75_PINS[self.wiring]
        return (*pins, fifth_address_line) if self.height == 64 else pins


class Png(Matrix, frozen=True, kw_only=True, tag="png"):
    path: Path


class Terminal(Matrix, frozen=True, kw_only=True, tag="terminal"):
    port: str = "/dev/tty"


def _parse_encoding(value: object) -> str:
    name = plain(value).replace("-", "").replace("_", "")
    if name in ("shiftjis", "sjis", "cp932"):
        return "shift_jis"
    if name == "utf8":
        return "utf-8"
    raise Problem(
        f'{value!r} は使えません。"shift_jis" か "utf-8" と書いてください',
        f'{value!r} is not known: write "shift_jis" or "utf-8"',
    )


def _parse_framing(value: object) -> str:
    """Unlike other text it is not trimmed, since a line end is the usual value."""
    if not isinstance(value, str) or not value.isascii():
        raise Problem(
            f'{value!r} ではなく "\\u0002" や "\\r\\n" のような半角の文字列が必要です',
            f'expected ASCII text such as "\\u0002" or "\\r\\n", not {value!r}',
        )
    return value


Framing = Annotated[str, Parse(_parse_framing)]


class SerialSign(Panel, frozen=True, kw_only=True, tag="serial"):
    port: str
    baud: Annotated[int, msgspec.Meta(ge=1200, le=4_000_000)] = 9600
    encoding: Annotated[str, Parse(_parse_encoding)] = "shift_jis"
    # What the sign wants before and after each message.
    prefix: Framing = ""
    suffix: Framing = "\r\n"


AnyPanel = Max7219 | Hub75 | SerialSign | Png | Terminal
