"""What the box remembers: its state across a power cut, and its history."""

from appliance.store.part import Store
from appliance.store.state import Saved, read_memory

__all__ = ["Saved", "Store", "read_memory"]
