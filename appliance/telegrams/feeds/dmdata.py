"""DMDATA's `data` message: one of JMA's telegrams, compressed and wrapped in JSON."""

import base64

from msgspec.structs import replace

from appliance import telegrams
from appliance.reports import Report, Status
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.feeds.fields import Fields
from appliance.telegrams.steps import Steps


def read(message: Fields) -> Steps[list[Report]]:
    if message.text("format") == "binary":
        return []
    if message.text("format") == "json":
        raise DecodeError(
            "DMDATA の JSON 変換形式は読めません。formatMode を raw にして受信してください",
            "DMDATA's JSON conversion cannot be read: receive with formatMode raw",
        )
    decoder = telegrams.Decoder()
    reports, _ = yield from decoder.steps(_body(message), 0.0)
    if not reports and (waiting := decoder.waiting()):
        raise DecodeError(waiting[0].ja, waiting[0].en)
    if not message["head"].flag("test"):
        return reports
    stated = Status.DRILL if message["xmlReport"]["control"].text("status") == "訓練" else Status.TEST
    return [replace(report, status=stated) if report.status is Status.LIVE else report for report in reports]


def _body(message: Fields) -> bytes:
    """Still compressed: the decoder knows gzip and zip by their first bytes, and bounds their size."""
    body = message.text("body")
    if body is None:
        raise DecodeError("DMDATA: body がありません", "DMDATA: the message has no body")
    if message.text("encoding") != "base64" and "compression" not in message:
        return body.encode()
    try:
        return base64.b64decode(body)
    except ValueError:
        raise DecodeError("DMDATA: body が Base64 ではありません", "DMDATA: the body is not Base64") from None
