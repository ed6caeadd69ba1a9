"""Hansho: an alert box for JMA's earthquake early warnings and tsunami warnings.

The public Python interface is `decode`, `DecodeError` and the types in `appliance.reports`.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from appliance.telegrams import DecodeError, decode

VERSION = "0.2.0"

__all__ = ["DecodeError", "decode"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that the panel and page processes do not carry the decoders.
    if name in __all__:
        from appliance import telegrams

        return getattr(telegrams, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
