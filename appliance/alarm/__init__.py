"""The alarm, with no I/O and with time passed in. Start at `rules.py`."""
