"""The history as a CSV file that a spreadsheet opens without changing anything in it."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterable
from typing import BinaryIO

from appliance.language import Language, Text
from appliance.store.history import Entry

KIND_NAMES = {
    "eew": Text("緊急地震速報", "eew"),
    "realtime": Text("リアルタイム", "realtime"),
    "tsunami": Text("津波", "tsunami"),
    "quake": Text("地震情報", "quake"),
    "volcano": Text("火山", "volcano"),
    "advisory": Text("臨時情報", "advisory"),
    "notice": Text("お知らせ", "notice"),
    "part": Text("電文の一部", "part"),
    "unreadable": Text("解読不能", "unreadable"),
    "output": Text("出力", "output"),
    "voice": Text("音声", "voice"),
    "drill": Text("訓練", "drill"),
    "operator": Text("操作", "operator"),
    "fault": Text("故障", "fault"),
    "caution": Text("制限", "caution"),
    "system": Text("本体", "system"),
}
_HEADINGS = (
    Text("日時", "time"),
    Text("種別", "kind"),
    Text("受信元・操作者", "source"),
    Text("名前", "name"),
    Text("状態", "state"),
    Text("地震ID", "event"),
    Text("遅れ（秒）", "delay_s"),
    Text("鳴動", "rang"),
    Text("訓練", "drill"),
    Text("内容", "summary"),
    Text("理由", "reason"),
)
_ANSWERS = {True: Text("はい", "yes"), False: Text("いいえ", "no"), None: Text("", "")}
_STATES = {True: "on", False: "off", None: ""}
# A cell is left bare only if it starts with a letter and cannot be a truth value or a date: not
# "TRUE", "Mar-1", "R6.1.1" or "令和6年1月1日".
_CONVERTED = re.compile(
    r"(true|false)$"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/., ]*\d"
    r"|([mtshr]|明治?|大正?|昭和?|平成?|令和?) ?[\d元]"
    r"|(午前|午後|am|pm) ?\d",
    re.IGNORECASE,
)


def write_csv(entries: Iterable[Entry], file: BinaryIO, language: Language) -> None:
    """UTF-8 with the mark that keeps Excel from reading it as Shift_JIS."""
    file.write(codecs.BOM_UTF8)
    # Every cell is quoted, so none is split where the list separator is a semicolon or a tab.
    rows = csv.writer(codecs.getwriter("utf-8")(file), quoting=csv.QUOTE_ALL)
    rows.writerow(heading[language] for heading in _HEADINGS)
    for entry in entries:
        rows.writerow(
            (
                # With its zone it stays text, and keeps the seconds that a date cell would hide.
                entry.time.isoformat(sep=" ", timespec="milliseconds").replace("+09:00", " JST"),
                as_text(KIND_NAMES.get(entry.kind, Text.same(entry.kind))[language]),
                as_text(entry.source),
                as_text(entry.name),
                _STATES[entry.on],
                as_text(entry.event),
                "" if entry.delay is None else f"{entry.delay:.3f}",
                _ANSWERS[entry.rang][language],
                _ANSWERS[entry.drill][language],
                as_text(entry.summary[language]),
                as_text(entry.reason[language]),
            )
        )


def as_text(text: str | None) -> str:
    """With an apostrophe before whatever might be taken for a formula, a number or a date."""
    cell = "".join(c if c.isprintable() or c == "\u3000" else " " for c in text or "")
    # Japanese Excel reads full-width signs and digits as the plain ones.
    plain = unicodedata.normalize("NFKC", cell).rstrip()
    return cell if not cell or (plain[:1].isalpha() and not _CONVERTED.match(plain)) else f"'{cell}"
