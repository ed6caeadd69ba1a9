"""Small tables and tools that the EEW readers and the encoder share."""

from collections.abc import Container

OFFICES = {"01": "札幌", "02": "仙台", "03": "東京", "04": "大阪", "05": "福岡"}
DIGITS: dict[str | None, int] = {str(digit): digit for digit in range(10)}
# After 99 come A0 to Z9.
SERIALS = {
    f"{tens}{unit}": 10 * number + unit
    for number, tens in enumerate("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ")
    for unit in range(10)
}


def sections(tokens: list[str], markers: Container[str]) -> dict[str, list[str]]:
    """The tokens after each marker. Those before any are under ""."""
    found: dict[str, list[str]] = {"": []}
    current = found[""]
    for token in tokens:
        if token in markers:
            current = found.setdefault(token, [])
        else:
            current.append(token)
    return found
