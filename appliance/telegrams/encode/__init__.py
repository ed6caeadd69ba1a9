"""Reports as JMA would send them: for the demo, drills, the daily check, the benchmark and tests."""

from appliance.telegrams.encode.eew import eew_code, eew_xml
from appliance.telegrams.encode.tsunami import tsunami_code, tsunami_xml
from appliance.telegrams.encode.wire import socket_frame

__all__ = ["eew_code", "eew_xml", "socket_frame", "tsunami_code", "tsunami_xml"]
