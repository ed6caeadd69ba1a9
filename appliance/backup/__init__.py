"""A box in one file, and back. Every call waits for the disk, so make it from a thread."""

from appliance.backup.archive import LARGEST, too_large
from appliance.backup.making import file_name, make
from appliance.backup.restoring import NotNow, Restored, describe, restore

__all__ = ["LARGEST", "NotNow", "Restored", "describe", "file_name", "make", "restore", "too_large"]
