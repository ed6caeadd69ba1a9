"""The last steps, which are the same for every source: a message decoded, the delay, and the clock."""

from datetime import datetime

from appliance.check.feeds.findings import Notebook
from appliance.language import COMMA, Text
from appliance.protocol.status import SourceStatus
from appliance.reports import JST, Report
from appliance.reports.wording import clock_error_label, headline
from appliance.telegrams import DecodeError, decode

# Seconds.
_SLOW, _CLOCK_ADRIFT, _CLOCK_WRONG = 3.0, 10.0, 90.0
_REPORT_IT = Text(
    "配信の形式が変わったのかもしれません。--json の出力を付けて不具合として報告してください",
    "The feed's format may have changed. Please report it, with the output of --json",
)


def read_latest(book: Notebook, data: bytes) -> Report | None:
    try:
        reports = decode(data)
    except DecodeError as error:
        book.note("failed", error.text, _REPORT_IT)
        return None
    if not reports:
        book.note("skipped", Text("届いたものに電文はありませんでした", "what came holds no report"))
        return None
    report = reports[-1]
    words = Text.same(f"{report.issued.astimezone(JST):%Y-%m-%d %H:%M:%S} ") + headline(report)
    if report.oddities:
        odd = ", ".join(report.oddities[:5])
        book.note(
            "warning", words + Text(f"（読めない項目: {odd}）", f" (not understood: {odd})"), _REPORT_IT
        )
    else:
        book.note("ok", words)
    return report


def lag_of(report: Report | None, received: datetime | None) -> float | None:
    return (received - report.issued).total_seconds() if report and received else None


def note_delay(
    book: Notebook, running: SourceStatus | None, round_trip: float | None = None, lag: float | None = None
) -> None:
    """`lag` is how long after JMA issued it the service had the latest message."""
    book.begin("delay")
    facts = []
    if round_trip is not None:
        milliseconds = f"{round_trip * 1000:,.0f}"
        facts.append(Text(f"応答まで {milliseconds} ミリ秒", f"it answers in {milliseconds} ms"))
    if lag is not None:
        facts.append(
            Text(
                f"発表から配信元まで {lag:.1f} 秒",
                f"the service had the latest {lag:.1f} s after JMA's issue",
            )
        )
    if running and (delay := running.delay) is not None:
        facts.append(
            Text(
                f"発表から本体まで {delay:.1f} 秒",
                f"the running box had its last {delay:.1f} s after JMA's issue",
            )
        )
    if not facts:
        book.note("skipped", Text("電文が届くまで測れません", "it cannot be measured until a telegram comes"))
    elif round_trip and round_trip > _SLOW:
        slow = Text(
            "回線かプロキシが遅く、速報が揺れに間に合わないおそれがあります。"
            "有線にするか、QZSS を併用してください",
            "The line or the proxy is slow, so a warning may come after the shaking. "
            "Use a cable, or add QZSS",
        )
        book.note("warning", COMMA.join(facts), slow)
    else:
        book.note("ok", COMMA.join(facts))


def note_clock(book: Notebook, ahead: float | None) -> None:
    book.begin("clock")
    if ahead is None:
        book.note("skipped", Text("この受信元から時刻は届いていません", "this source has not told the time"))
    elif abs(ahead) <= _CLOCK_ADRIFT:
        book.note("ok", clock_error_label(ahead))
    else:
        remedy = Text(
            "NTP が通っていないようです。"
            "timedatectl で確認し、UDP 123 を通すか、構内の NTP サーバーを設定してください",
            "NTP is probably blocked. "
            "See timedatectl, and allow UDP port 123 or name the site's own NTP server",
        )
        book.note("failed" if abs(ahead) > _CLOCK_WRONG else "warning", clock_error_label(ahead), remedy)
