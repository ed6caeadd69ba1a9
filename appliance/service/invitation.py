"""What a box that is not set up shows on its monitor: where its page is, and the code that opens it."""

import fcntl
import socket
from contextlib import suppress
from itertools import zip_longest

import segno

from appliance.config.values import Address

# In the state folder. The installer's helper copies it to the console, which the service cannot write to.
FILE_NAME = "invitation.txt"
_SIOCGIFADDR = 0x8915
# By whether the upper and the lower module are dark. A console is light on dark.
_HALVES = {(0, 0): "█", (0, 1): "▀", (1, 0): "▄", (1, 1): " "}


def invitation(page: Address, code: str) -> str:
    """In ASCII and block characters, since the console has no Japanese font."""
    host = _own_address() if page.host in ("0.0.0.0", "::") else page.host
    words = f"CODE: {code[:4]} {code[4:]}\n"
    if host is None:
        return words + "No network: plug in a LAN cable\n"
    url = f"http://{Address(host, page.port)}/".replace(":80/", "/")
    rows = [list(map(int, row)) for row in segno.make_qr(f"{url}#{code}").matrix_iter(border=2)]
    pairs = zip_longest(rows[::2], rows[1::2], fillvalue=[0] * len(rows))
    picture = ("".join(_HALVES[halves] for halves in zip(*pair, strict=True)) for pair in pairs)
    return "\n".join((*picture, url, words))


def _own_address() -> str | None:
    with socket.socket() as handle:
        for _, name in socket.if_nameindex():
            with suppress(OSError):
                found = socket.inet_ntoa(
                    fcntl.ioctl(handle, _SIOCGIFADDR, name.encode().ljust(40, b"\0"))[20:24]
                )
                if not found.startswith("127."):
                    return found
    return None
