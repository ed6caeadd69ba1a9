"""Text in whichever encoding it was sent or saved."""

import codecs


def to_text(data: bytes) -> str:
    """A damaged character becomes U+FFFD, and the rest is kept."""
    if b"\x1b$" in data:
        return data.decode("iso2022_jp_ext", "replace")
    # EUC-JP is tried before cp932, which would read it as half-width kana without complaint.
    encodings = ("utf-8", "euc_jp", "cp932")
    for encoding in encodings:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    readings = (data.decode(encoding, "replace") for encoding in encodings)
    return max(readings, key=_plausibility)


def _plausibility(text: str) -> int:
    # Every telegram with text has some of these, and no wrong reading makes many.
    return 10 * sum(map(text.count, "の震報時波")) - text.count("\ufffd")


def narrowed(data: bytes) -> bytes:
    """UTF-16 as UTF-8, and no byte order mark. In every other encoding ASCII is already itself."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace").encode()
    # With no mark, it shows in the zero that goes with each character of a code header or a tag.
    sample = data[:512]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > 20 and max(even, odd) > 10 * min(even, odd):
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)
