"""Code telegrams, which JMA splits at 3,800 bytes, read one part at a time and joined.

In `Cnf`, n counts down to the last part and f is 1 once the code has ended. Nothing there marks the first
part, and parts come in any order: a lone C11 may be a whole telegram or the end of one.
"""

import re
import unicodedata

import msgspec

from appliance.language import Text
from appliance.reports import Status
from appliance.telegrams import eew, limits
from appliance.telegrams.charset import to_text
from appliance.telegrams.code import KINDS, CodeTelegram, odd, read_time
from appliance.telegrams.envelope import CODE_HEADER
from appliance.telegrams.errors import DecodeError

_HEADER = re.compile(CODE_HEADER)
_END_OF_CODE = re.compile(r"9999(?<!\S9999)(?!\S)")
# The types whose first part JMA tells us how to know: by `Ee`, or by a time.
_TSUNAMI = frozenset(f"{kind:02}" for kind in (1, 2, 3, 4, 5, 6, 10, 11, 14, 16, 30, 31, 32, 33, 34))
_TIMED = frozenset(("17", "18", "19", "40", "43", "53", "84", "89", "91", "92", "93", "94", "95"))
# Other text is numbered in its own words.
_NUMBERED = re.compile(r"\(\s*([0-9]{1,2})\s*/\s*[0-9]{1,2}\s*\)")


class Part(msgspec.Struct, frozen=True):
    # With no tokens and no text.
    header: CodeTelegram
    # This part and those after it.
    remaining: int
    ends_code: bool
    code: str
    text: str

    @property
    def first(self) -> bool | None:
        """None where there is no way to tell."""
        kind, tokens = self.header.type, self.code.split(maxsplit=6)[:6]
        if kind in eew.TYPES and kind != eew.TEST_TYPE:
            return eew.opens_code(tokens) if tokens else eew.opens_text(self.text)
        if tokens and kind in _TSUNAMI:
            return (len(tokens[0]) == 2 and tokens[0][0] == "E" and tokens[0] != "EI") or tokens[3:5] == [
                "T",
                "IN",
            ]
        if tokens and kind in _TIMED:
            return len(tokens[0]) >= 9
        number = _NUMBERED.search(unicodedata.normalize("NFKC", self.text))
        return int(number[1]) == 1 if number and not tokens else None

    def says_the_same(self, other: "Part") -> bool:
        return self.code.split() == other.code.split() and self.text.split() == other.text.split()


def read_part(data: bytes, *, drill: bool) -> Part:
    """`data` runs from the header to the `=`."""
    if len(data) > limits.CODE_BYTES:
        raise limits.past_limit(
            "コード電文のバイト数", "the code telegram's size in bytes", limits.CODE_BYTES
        )
    match = _HEADER.match(data)
    assert match
    kind, office, nn, time, remaining, ends_code = (
        field.decode("ascii", "replace") for field in match.groups()
    )
    issued = read_time(time)
    if issued is None:
        raise DecodeError(
            f"種別 {kind} の電文の発信時刻 {time} は存在しない日時です",
            f"the issue time {time} of this type {kind} telegram is not a real time",
        )
    # What does not say that it is live or a drill must move nothing.
    status, cancelled = KINDS.get(nn, (Status.TEST, False))
    if drill and status is Status.LIVE:
        status = Status.DRILL
    body = to_text(data[match.end() :]).rstrip(" \t\r\n\x00\x03\x1a")
    code, *text = _END_OF_CODE.split(body.removesuffix("="), maxsplit=1)
    # Code that reaches its 9999 has lost nothing, even without the "=". Text shows its end no other way.
    if not text or not (body.endswith("=") or (code.strip() and not text[0])):
        missing = "=" if text else "9999="
        raise DecodeError(
            f"種別 {kind}・{time} 発信の電文が途中で切れています（末尾の {missing} がありません）",
            f"the type {kind} telegram issued at {time} is cut short: its closing {missing} is missing",
        )
    oddities = () if nn in KINDS else (odd("nn", nn),)
    return Part(
        CodeTelegram(kind, office, status, cancelled, issued, [], "", oddities),
        int(remaining, 36),
        ends_code == "1",
        code.strip(),
        "\n".join(text[0].splitlines()).lstrip(" ").strip("\n"),
    )


class _Split(msgspec.Struct):
    since: float
    parts: dict[int, Part] = {}
    # Kept after that, so that further copies of its parts are known for what they are.
    reported: bool = False

    def whole(self) -> list[Part] | None:
        """The parts that make the report, once they are all here."""
        top = self.parts[max(self.parts)]
        if top.first is False:
            return None
        run = []
        for remaining in range(top.remaining, 0, -1):
            if (part := self.parts.get(remaining)) is None:
                return None
            run.append(part)
            if part.code and part.ends_code:
                break
        return run


class Joiner:
    def __init__(self) -> None:
        # Oldest first. A telegram in code and its twin in text have the same header, and are kept apart.
        self._splits: dict[tuple[object, ...], _Split] = {}

    def add(self, part: Part, now: float) -> CodeTelegram | None:
        """The whole telegram, if this part is one or completes one."""
        self._splits = {
            key: split for key, split in self._splits.items() if now - split.since <= limits.WAITING_SECONDS
        }
        header = part.header
        identity = (header.type, header.office, header.status, header.cancelled, header.issued)
        code_key, text_key = (*identity, "code"), (*identity, "text")
        key = code_key if part.code else text_key
        # Outside EEW, parts with text alone follow those with the code and only say it again.
        text_follows_code = header.type not in eew.TYPES
        if not part.code and text_follows_code and code_key in self._splits and not part.first:
            return None
        if part.remaining == 1 and (part.first or (part.first is None and key not in self._splits)):
            return _join([part])
        if len(part.code) + len(part.text) > limits.PART_CHARACTERS:
            raise limits.past_limit("分割電文1通の文字数", "the length of one part", limits.PART_CHARACTERS)
        if part.code and text_follows_code:
            self._splits.pop(text_key, None)

        split = self._splits.get(key)
        if split and split.reported:
            if (known := split.parts.get(part.remaining)) and known.says_the_same(part):
                return None
            # Another telegram with the same header.
            del self._splits[key]
        split = self._splits.setdefault(key, _Split(now))
        split.parts[part.remaining] = part
        run = split.whole()
        split.reported = run is not None
        self._make_room()
        return _join(run) if run else None

    def _make_room(self) -> None:
        count = sum(len(split.parts) for split in self._splits.values())
        for key in sorted(self._splits, key=lambda key: not self._splits[key].reported):
            if count <= limits.WAITING_PARTS:
                return
            count -= len(self._splits.pop(key).parts)

    def waiting(self) -> list[Text]:
        return [_describe(split) for split in self._splits.values() if not split.reported]


def _join(run: list[Part]) -> CodeTelegram:
    return msgspec.structs.replace(
        run[0].header,
        tokens=[token for part in run for token in part.code.split()],
        text="\n".join(part.text for part in run if part.text),
    )


def _describe(split: _Split) -> Text:
    top = split.parts[max(split.parts)]
    kind, time = top.header.type, f"{top.header.issued:%Y-%m-%d %H:%M:%S}"
    here = ", ".join(
        f"C{'0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ'[remaining]}{part.ends_code:d}"
        for remaining, part in sorted(split.parts.items(), reverse=True)
    )
    if top.first is False:
        return Text(
            f"種別 {kind}・{time} 発信の電文に書き出しの部分がありません。"
            f"分割電文の1通目が未着か、電文が壊れています（受信済み: {here}）",
            f"the type {kind} telegram of {time} lacks its opening: it is split and its first part is "
            f"missing, or it is damaged (here: {here})",
        )
    return Text(
        f"種別 {kind}・{time} 発信の分割電文は、"
        f"{top.remaining} 通のうち {len(split.parts)} 通しかありません（受信済み: {here}）",
        f"the type {kind} telegram of {time} is split, and only {len(split.parts)} of its "
        f"{top.remaining} parts came (here: {here})",
    )
