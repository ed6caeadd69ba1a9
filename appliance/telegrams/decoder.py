"""From a message to its reports: open it, join what was split, and hand each telegram to its reader."""

import re
from collections.abc import Callable, Container
from datetime import datetime
from functools import partial

import msgspec

from appliance.language import Text
from appliance.reports import Report
from appliance.telegrams import archives, bulletins, eew, limits, xml_tree
from appliance.telegrams.charset import to_text
from appliance.telegrams.code import CodeTelegram
from appliance.telegrams.envelope import BCH_BYTES, TEST_FLAG, Piece, open_message
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.lone import lone_code, lone_document
from appliance.telegrams.parts import Joiner, read_part
from appliance.telegrams.steps import Steps, finish
from appliance.telegrams.xml import open_report

# A document's title, or the type in the head of a relay's JSON.
_URGENT = re.compile(
    'Title>(?:緊急地震速報|津波警報)|"(?:VXSE4[345]|VTSE41|jma_eew)"|"code": ?55[26]'.encode()
)
_DRILL_BCH = bytes((0x45, 0, 0, 0, TEST_FLAG)).ljust(BCH_BYTES, b"\0")

Whole = Callable[[], Report]


class Decoder:
    """For a stream of messages. It keeps the parts of split telegrams from one message to the next."""

    def __init__(self) -> None:
        self._joiner = Joiner()
        # Why telegrams in the last message were passed over, where others in it could be read.
        self.skipped: tuple[DecodeError, ...] = ()

    def feed(self, data: bytes, monotonic: float, wall: datetime | None = None) -> list[Report]:
        """The reports that this message completes. Raises DecodeError if none of it can be read.

        `wall` dates QZSS messages, which carry no year.
        """
        return finish(self.steps(data, monotonic, wall, pausing=False))[0]

    @staticmethod
    def is_bulky(data: bytes) -> bool:
        """Whether `feed` might take long over this message. Both gzip and zip end in a zero."""
        return len(data) > 4096 or 0 in data[-8:]

    @staticmethod
    def is_urgent(data: bytes) -> bool:
        """Whether a bulky message is, by its opening, an EEW or a tsunami warning."""
        return bool(_URGENT.search(archives.opening(data)))

    def waiting(self) -> list[Text]:
        """A sentence for each split telegram that still lacks a part."""
        return self._joiner.waiting()

    def steps(
        self,
        data: bytes,
        monotonic: float,
        wall: datetime | None = None,
        others: Container[str] = (),
        pausing: bool = True,
    ) -> Steps[tuple[list[Report], Whole | None]]:
        """`feed`, pausing about every 0.1 ms.

        An EEW may come without the `others` among its regions, and then with a way to read it whole.
        """
        if len(data) > limits.MESSAGE_BYTES:
            raise limits.past_limit("電文のバイト数", "the message's size in bytes", limits.MESSAGE_BYTES)
        self.skipped = ()
        try:
            if telegram := lone_code(data):
                return [eew.read_code(telegram, others)], partial(eew.read_code, telegram)
            if document := lone_document(data):
                report, whole = yield from _read_xml(Piece("xml", document), pausing, others)
                return [report], whole
        except Exception:
            # The long way says why.
            pass
        reports: list[Report] = []
        errors = []
        pieces = yield from open_message(data)
        for piece in pieces:
            try:
                reports += yield from self._read_piece(piece, monotonic, wall, pausing)
            except DecodeError as error:
                errors.append(error)
            except Exception as error:
                # A reader's own fault must not stop the line, nor lose the telegrams beside this one.
                cause = repr(error)[:120]
                errors.append(
                    DecodeError(f"電文を解読できません（{cause}）", f"cannot decode this ({cause})")
                )
                errors[-1].__cause__ = error
            if len(pieces) > 1:
                yield
        if len(errors) == len(pieces):
            raise errors[0]
        self.skipped = tuple(errors)
        return reports, None

    def _read_piece(
        self, piece: Piece, monotonic: float, wall: datetime | None, pausing: bool
    ) -> Steps[list[Report]]:
        if isinstance(piece.form, DecodeError):
            raise piece.form
        if piece.form == "xml":
            return [(yield from _read_xml(piece, pausing))[0]]
        if piece.form == "code":
            telegram = self._joiner.add(read_part(piece.data, drill=piece.drill), monotonic)
            return [_read_code(telegram)] if telegram else []
        if piece.form == "json":
            from appliance.telegrams.feeds import read_json_steps

            return (yield from read_json_steps(to_text(piece.data).encode()))
        if piece.form == "eruption":
            return [bulletins.read_eruption(piece.data.decode())]
        from appliance.telegrams.feeds.qzss import read_qzss

        return read_qzss(piece.data, wall)


def _read_code(telegram: CodeTelegram) -> Report:
    if telegram.type in eew.TYPES:
        return _with_oddities(eew.read_code(telegram), telegram.oddities)
    return _with_oddities(bulletins.read_code(telegram), telegram.oddities)


def _read_xml(piece: Piece, pausing: bool, others: Container[str] = ()) -> Steps[tuple[Report, Whole | None]]:
    root, branches = yield from xml_tree.parse(piece.data, pausing=pausing)
    telegram = open_report(root, drill=piece.drill)
    report: Report
    if telegram.title == eew.REAL_TIME_TITLE:
        report = yield from eew.read_real_time_xml(telegram)
    elif telegram.title in eew.TITLES:

        def read(others: Container[str] = ()) -> Report:
            return _with_oddities(eew.read_xml(telegram, others), telegram.oddities)

        # This also puts off freeing the tree.
        return read(others), read
    else:
        report = yield from bulletins.read_xml_steps(telegram)
    if pausing:
        yield from xml_tree.release(branches)
    return _with_oddities(report, telegram.oddities), None


def _with_oddities(report: Report, oddities: tuple[str, ...]) -> Report:
    return msgspec.structs.replace(report, oddities=oddities + report.oddities) if oddities else report


def decode(data: bytes) -> list[Report]:
    """Every report in `data`. Raises DecodeError unless all of it can be read."""
    decoder = Decoder()
    reports = decoder.feed(bytes(data), 0.0)
    if decoder.skipped:
        raise decoder.skipped[0]
    if waiting := decoder.waiting():
        raise DecodeError(waiting[0].ja, waiting[0].en)
    return reports


def code_headers(data: bytes) -> list[object]:
    """Of each code telegram in a message. The parts of one have equal headers. Raises DecodeError."""
    pieces = finish(open_message(data))
    return [read_part(piece.data, drill=piece.drill).header for piece in pieces if piece.form == "code"]


def split_messages(data: bytes) -> list[bytes]:
    """A file's telegrams, readable or not, each as a message of its own. Raises nothing."""
    pieces = finish(open_message(data))
    if len(pieces) == 1:
        return [data]
    return [_DRILL_BCH + piece.data if piece.drill else piece.data for piece in pieces]
