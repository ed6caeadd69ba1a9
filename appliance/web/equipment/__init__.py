"""The page's Equipment tab: feeds, relays, panels and the rest, added, changed and removed one at a time."""
