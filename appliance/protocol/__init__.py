"""What the running box says and can be asked: shared by its parts, the page and the commands."""
