"""Bytes to reports, with no I/O. See docs/telegrams.md."""

from appliance.telegrams.decoder import Decoder, decode, split_messages
from appliance.telegrams.errors import DecodeError

__all__ = ["DecodeError", "Decoder", "decode", "split_messages"]
