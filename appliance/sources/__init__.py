"""One file a link. Each hands the bytes that it receives to an `Inbox`."""
