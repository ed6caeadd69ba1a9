"""What the internet feeds share."""
