"""What the internet feeds send: P2PQuake's, Wolfx's and DMDATA's JSON, told apart by its keys."""

import codecs

import msgspec

from appliance.reports import Report
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.feeds import dmdata, p2pquake, retraction, snapshot, wolfx
from appliance.telegrams.feeds.fields import Fields
from appliance.telegrams.steps import Steps, finish

_CHATTER = ("heartbeat", "start", "ping", "pong", "error")


def read_json(data: bytes) -> list[Report]:
    """One message, a list of them, or one a line. A feed's own chatter gives no report."""
    return finish(read_json_steps(data))


def read_json_steps(data: bytes) -> Steps[list[Report]]:
    """`read_json`, pausing within a bulky telegram that a message carries."""
    value = _parse(data.removeprefix(codecs.BOM_UTF8))
    if not isinstance(value, list):
        return (yield from _read_message(value))
    reports: list[Report] = []
    failure = None
    for item in value:
        try:
            reports += yield from _read_message(item)
        except DecodeError as error:
            failure = error
    if failure and not reports:
        raise failure
    # P2PQuake's history is newest first.
    return sorted(reports, key=lambda report: report.issued)


def _parse(data: bytes) -> object:
    try:
        try:
            return msgspec.json.decode(data)
        except msgspec.DecodeError as error:
            if "trailing characters" not in str(error):
                raise
            return msgspec.json.Decoder().decode_lines(data)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        cause = str(error).removeprefix("JSON is malformed: ")
        raise DecodeError(f"JSON として読めません（{cause}）", f"not valid JSON ({cause})") from None


def _read_message(value: object) -> Steps[list[Report]]:
    message = Fields(value)
    kind = message.text("type")
    if kind == "data":
        return (yield from dmdata.read(message))
    if kind == retraction.TYPE:
        return [retraction.read(message)]
    if kind == snapshot.TYPE:
        return [snapshot.read(value)]
    if kind == "jma_eew" or (kind is None and ("EventID" in message or "OriginalText" in message)):
        return [wolfx.read(message)]
    if (code := p2pquake.code_of(message)) is not None:
        return (yield from p2pquake.read(code, message))
    if kind in _CHATTER or (kind or "").endswith(("_eew", "_eqlist")):
        return []
    raise DecodeError(
        "この JSON は P2P地震情報、Wolfx、DMDATA のどのメッセージでもありません",
        "this JSON is not a message of P2PQuake, Wolfx or DMDATA",
    )
