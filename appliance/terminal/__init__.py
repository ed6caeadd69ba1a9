"""What the box and its commands print, and the service as it runs with that log."""
