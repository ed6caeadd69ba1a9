"""Text from outside, made safe to print."""


def printable(text: str) -> str:
    """Text from a telegram or a file name, on one line and with no power over the terminal."""
    return "".join(c if c.isprintable() or c == "\u3000" else " " if c.isspace() else "\ufffd" for c in text)
