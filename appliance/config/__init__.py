"""The configuration file: typed, strict about meaning and lenient about spelling."""

from appliance.config.file import default_state_dir, load, load_script, loads, read_text, state_dir_of
from appliance.config.whole import Config

__all__ = ["Config", "default_state_dir", "load", "load_script", "loads", "read_text", "state_dir_of"]
