"""The Pi's own serial ports, whose names mean different connectors on different models."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from appliance.language import Text

PINS = (14, 15)
# The installer makes the first mean those pins on every model.
ON_HEADER = ("/dev/serial0", "/dev/ttyS0", "/dev/ttyAMA0")
# The last is a Pi 5's debug connector.
ON_BOARD = (*ON_HEADER, "/dev/ttyAMA10")
CONSOLES = Path("/sys/class/tty/console/active")

_NOT_EVERYWHERE = {
    "/dev/ttyS0": Text("Pi 5 では GPIO14・15 ではありません", "is not GPIO 14 and 15 on a Pi 5"),
    "/dev/ttyAMA0": Text(
        "Pi 5 以外では通常 Bluetooth 用です",
        "is GPIO 14 and 15 on a Pi 5, but usually Bluetooth on the others",
    ),
}


def cautions(port: str) -> Iterator[Text]:
    if not port.startswith("/"):
        yield Text(
            f"{port} は Raspberry Pi のシリアルポートの名前ではありません（例: /dev/ttyUSB0）",
            f"{port} is not how a Raspberry Pi names a serial port, which is like /dev/ttyUSB0",
        )
    if why := _NOT_EVERYWHERE.get(port):
        yield Text(
            f"{port} は {why.ja}。/dev/serial0 ならどの機種でも GPIO14・15 です",
            f"{port} {why.en}; /dev/serial0 is those pins on every model",
        )
    with suppress(OSError, ValueError, RuntimeError):
        if Path(port).resolve().name in CONSOLES.read_text().split():
            yield Text(
                f"{port} は今ログイン用のコンソールで、データを奪われます。"
                "sudo hansho-install と再起動で外れます",
                f"{port} is at present a login console, which takes its data; "
                "sudo hansho-install and a reboot remove that",
            )
