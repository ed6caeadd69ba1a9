import base64
import csv
import io
import json
import os
from datetime import datetime, timedelta

import pytest
from click.testing import CliRunner

from appliance.cli import main
from appliance.cli.period import read_moment
from appliance.reports import JST
from appliance.store.spreadsheet import as_text
from tests.support.store import heard, noted, record
from tests.web.staged import CAUTION, caution_changed

DAY = (datetime.now(JST) - timedelta(days=3)).replace(hour=16, minute=10, second=16, microsecond=500_000)


@pytest.fixture
async def history(tmp_path):
    config = tmp_path / "hansho.toml"
    config.write_text('[site]\nregions = ["石川県能登"]\n', encoding="utf-8")
    await record(
        tmp_path / "state",
        heard(time=DAY),
        heard("20240101161500", time=DAY + timedelta(days=1), rang=False, source="=1+1"),
        noted("\x1b[2J[bold]点検\n"),
    )
    return lambda *options, **runner: CliRunner(**runner).invoke(
        main, ["history", "--config", os.fspath(config), *options], catch_exceptions=False
    )


def test_the_screen_shows_the_decision_and_gives_text_no_power(history):
    shown = history("--lang", "ja").stdout
    assert "16:10:16 ● 緊急地震速報" in shown
    assert "震度5弱以上  (line, +0.2 s, 20240101161010)" in shown
    assert "[bold]点検" in shown and "\x1b" not in shown


async def test_rule_21_a_caution_is_a_kind_of_its_own(history, tmp_path):
    await record(tmp_path / "state", caution_changed(True, DAY), caution_changed(False, DAY))
    assert history("--kind", "fault", "--json").stdout == ""
    found = [json.loads(line) for line in history("--kind", "caution", "--json").stdout.splitlines()]
    assert [(entry["name"], entry["on"]) for entry in found] == [
        ("coverage:eew", True),
        ("coverage:eew", False),
    ]
    _, *rows = csv.reader(io.StringIO(history("--kind", "caution", "--csv", "--lang", "ja").stdout))
    assert [(row[1], *row[-2:]) for row in rows] == [
        ("制限", summary, CAUTION.text.ja) for summary in ("制限あり", "制限解消")
    ]


def test_json_has_these_keys_and_the_exact_bytes(history):
    first = json.loads(history("--json").stdout.splitlines()[0])
    assert " ".join(first) == "time kind source name on event delay rang drill summary reason data"
    assert first["time"] == DAY.isoformat()
    assert base64.b64decode(first["data"]) == b"\x00\xff telegram"


@pytest.mark.parametrize(
    ("options", "events"),
    [
        (["--rang"], ["20240101161010"]),
        (["--event", "２０２４０１０１１６１５００"], ["20240101161500"]),
        (["--kind", "SYSTEM", "--kind", "fault"], [None]),
        (["--limit", "2"], ["20240101161500", None]),
        (["--since", f"{DAY:%Y/%m/%d}", "--until", f"{DAY:%Y-%m-%d}"], ["20240101161010"]),
        (["--since", "12h"], [None]),
    ],
)
def test_filters(history, options, events):
    assert [json.loads(line)["event"] for line in history("--json", *options).stdout.splitlines()] == events


@pytest.mark.parametrize(
    "options",
    [
        ["--since", "soon"],
        ["--since", "2024-02-30"],
        ["--since", "9" * 30 + "d"],
        ["--until", "9999-12-31"],
        ["--since", "1h", "--until", "2h"],
        ["--json", "--csv"],
        ["--limit", "0"],
    ],
)
def test_bad_usage_is_refused(history, options):
    result = history(*options)
    assert (result.exit_code, result.stdout) == (2, "")


@pytest.mark.parametrize(
    "text", ["2024-01-01 9:05", "２０２４年１月１日　９：０５", "2024/1/1 09:05:00", "2024-01-01T00:05Z"]
)
def test_a_time_may_be_written_as_people_write_it(text):
    assert read_moment(text, end_of_day=True) == datetime(2024, 1, 1, 9, 5, tzinfo=JST)


def test_csv_is_marked_utf8_whatever_the_terminal(history):
    exported = history("--csv", "--lang", "ja", charset="ascii").stdout_bytes
    assert exported.startswith(b"\xef\xbb\xbf") and exported.endswith(b"\r\n")
    first, second, _ = csv.DictReader(io.StringIO(exported.decode("utf-8-sig")))
    assert first["日時"] == f"{DAY:%Y-%m-%d} 16:10:16.500 JST"
    assert (first["地震ID"], first["遅れ（秒）"], first["理由"]) == (
        "'20240101161010",
        "0.250",
        "震度5弱以上",
    )
    assert second["受信元・操作者"] == "'=1+1"


@pytest.mark.parametrize(
    "text",
    [
        *("=A1", "+1", "-1", "@SUM(A1)", "＝A1", " =A1", "5-", "1-2", "007", "1E5", "¥100", "(1)", "#N/A"),
        *("TRUE", "Mar-1", "sept1", "R6.1.1", "令和6年1月1日", "1月1日", "'quoted"),
    ],
)
def test_what_a_spreadsheet_would_convert_is_marked_as_text(text):
    assert as_text(text) == f"'{text}"


@pytest.mark.parametrize("text", ["press", "VXSE45", "緊急地震速報 第1報", "market", ""])
def test_plain_words_are_left_bare(text):
    assert as_text(text) == text


def test_a_cell_holds_no_tab_or_line_break():
    assert as_text("\t=A1\r\n") == "' =A1  "
