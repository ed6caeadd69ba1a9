"""The box's words and chimes, and the tools that turn them into clips. None of this runs on the box."""
