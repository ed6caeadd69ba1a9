from datetime import datetime, timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families

from appliance.alarm.situation import EewAlert, Situation, TsunamiAlert
from appliance.language import Text
from appliance.protocol import requests
from appliance.protocol.events import Operated
from appliance.protocol.status import Fault, PeerStatus, RelayStatus, SourceStatus
from appliance.reports import JST, Grade, Intensity
from appliance.web import live
from tests.support.store import heard, noted, record
from tests.web.staged import CAUTION, NOON, SIGNED

TSUNAMI = TsunamiAlert(grade=Grade.WARNING, coast="石川県能登", issued=NOON)


async def test_the_status_is_open_to_read(staged):
    code, status = await staged.get("/api/status")
    assert code == 200
    assert status["name"] == "能登小学校"
    untimed = {"on_ms": None, "off_ms": None}
    assert status["relays"] == [{"name": "press", "mode": "latch", "on": False, "reason": None, **untimed}]


async def test_a_lost_box_is_an_error_and_never_an_old_status(staged):
    await staged.get("/api/status")
    await staged.box.stop()
    _, text = await staged.until("/api/status", lambda code, _: code == 503)
    assert "the box does not answer" in text
    assert (await staged.post("/api/silence"))[0] == 503
    await staged.box.start()
    await staged.until("/api/status", lambda code, _: code == 200)


@pytest.mark.parametrize(
    ("path", "body", "asked"),
    [
        ("drill", None, requests.StartDrill(by="web")),
        (
            "drill",
            {"scenario": "tsunami", "intensity": "5強", "grade": "major", "everywhere": True},
            requests.StartDrill(
                by="web",
                scenario="tsunami",
                intensity=Intensity.FIVE_UPPER,
                grade=Grade.MAJOR,
                everywhere=True,
            ),
        ),
        ("drill", {"at": "2024-01-01T12:00:00"}, requests.StartDrill(by="web", at=NOON)),
        ("stop-drill", None, requests.StopDrill(by="web")),
        ("drill", {"repeat": "weekly"}, requests.StartDrill(by="web", repeat="weekly")),
        ("cancel-drill", {"id": 3, "only_next": True}, requests.CancelDrill(by="web", id=3, only_next=True)),
        ("silence", None, requests.Silence(by="web")),
        ("silence", {"everywhere": True}, requests.Silence(by="web", everywhere=True)),
        ("stop-drill", {"everywhere": True}, requests.StopDrill(by="web", everywhere=True)),
        ("forget-box", {"id": "gym"}, requests.ForgetBox(by="web", id="gym")),
        ("reset", {}, requests.Reset(by="web")),
        ("reset", {"relay": "press"}, requests.Reset(by="web", relay="press")),
        ("reset", {"force": True}, requests.Reset(by="web", force=True)),
        ("clear-tsunami", None, requests.ClearTsunami(by="web")),
        ("accept-sound-card", None, requests.AcceptSoundCard(by="web")),
        ("selftest", None, requests.SelfTest(by="web")),
    ],
)
async def test_each_command_reaches_the_box(staged, path, body, asked):
    assert await staged.post(f"/api/{path}", body) == (200, {"ok": True, "message": None})
    assert staged.box.asked == [asked]


async def test_the_box_may_refuse(staged):
    staged.box.reply = requests.Reply(ok=False, message=Text("警報中", "an alert is on"))
    refusal = {"ok": False, "message": {"ja": "警報中", "en": "an alert is on"}}
    assert await staged.post("/api/drill") == (409, refusal)


@pytest.mark.parametrize(
    ("path", "body", "code", "cause"),
    [
        ("reset", b'{"rely": "press"}', 400, "rely"),
        ("reset", b'{"force": "no"}', 400, "$.force"),
        ("drill", b'{"intensity": 3}', 400, "4 or more"),
        ("drill", b'{"grade": "none"}', 400, "advisory, warning or major"),
        ("drill", b'{"at": "noon"}', 400, "$.at"),
        ("drill", b'{"by": "button"}', 400, "`by`"),
        ("drill", b"scenario=tsunami", 400, "malformed"),
        ("reset", b'{"relay": "\xff"}', 400, "bad request body"),
        ("reset", b"[]", 400, "Expected `object`"),
        pytest.param("reset", b" " * 70_000, 413, "too large", id="large"),
        ("ring", b"", 404, "nothing at this address"),
        ("status", b"", 405, "method"),
    ],
)
async def test_a_bad_request_gets_its_cause_and_does_nothing(staged, path, body, code, cause):
    response = await staged.http.post(f"/api/{path}", data=body, headers=SIGNED)
    assert response.status == code
    assert cause in (await response.json())["message"]["en"]
    assert staged.box.asked == []


async def scraped(staged, sign):
    _, text = await staged.until("/metrics", lambda _, text: sign in text)
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return {
        (sample.name.removeprefix("hansho_"), *sample.labels.values()): sample.value for sample in samples
    }


async def test_metrics_state_the_whole_status(staged):
    odd = 'a"b\\c\nd'
    staged.box.show(
        name=odd,
        situation=Situation(tsunami=TSUNAMI),
        relays=(RelayStatus(name="プレス", mode="latch", on=True),),
        sources=(
            SourceStatus(
                name="line", type="serial", up=False, last_heard=NOON, delay=0.5, reports=7, first=3
            ),
        ),
        faults=(Fault(key="clock", text=Text.same("wrong"), since=NOON),),
        cautions=(CAUTION,),
        peers=(PeerStatus(id="gym", name="体育館", online=True),),
    )
    assert await scraped(staged, "gym") == {
        ("up",): 1,
        ("info", odd, "1.2.3"): 1,
        ("start_time_seconds",): NOON.timestamp(),
        ("alert",): 1,
        ("drill",): 0,
        ("tsunami_grade",): 2,
        ("faults",): 1,
        ("fault", "clock"): 1,
        ("cautions",): 1,
        ("caution", "coverage:eew"): 1,
        ("relay_on", "プレス"): 1,
        ("peer_online", "gym"): 1,
        ("source_up", "line"): 0,
        ("source_last_heard_timestamp_seconds", "line"): NOON.timestamp(),
        ("source_delay_seconds", "line"): 0.5,
        ("source_reports_total", "line"): 7,
        ("source_first_reports_total", "line"): 3,
    }


async def test_metrics_never_count_a_drill_as_an_alert(staged):
    staged.box.show(situation=Situation(drill=True, eew=EewAlert(warning=True), tsunami=TSUNAMI))
    metrics = await scraped(staged, "hansho_drill 1")
    assert (metrics["alert",], metrics["tsunami_grade",]) == (0, 0)


async def test_metrics_of_a_lost_box_say_only_that(staged):
    await scraped(staged, "hansho_up 1")
    await staged.box.stop()
    assert await scraped(staged, "hansho_up 0") == {("up",): 0}


async def test_history_is_filtered_and_holds_no_telegram_or_secret(staged):
    start = datetime.now(JST).replace(hour=9, minute=0, second=0, microsecond=0)
    complaint = Text.same("line 9: api_key = s3cret")
    await record(
        staged.box.state_dir,
        heard("1", time=start),
        heard("2", time=start + timedelta(minutes=1), rang=False),
        noted("checked", start + timedelta(minutes=2)),
        Operated(time=start + timedelta(minutes=3), action="reload", by="root", ok=False, reason=complaint),
    )

    async def found(query):
        _, answer = await staged.get(f"/api/history?{query}")
        assert "s3cret" not in str(answer)
        assert not any("data" in entry for entry in answer["entries"])
        return [entry["event"] or entry["kind"] for entry in answer["entries"]]

    assert await found("") == await found(f"since={start:%F}") == ["1", "2", "system", "operator"]
    assert await found("limit=1") == ["operator"]
    assert await found("rang=true") == ["1"]
    assert await found("event=2") == ["2"]
    assert await found("event=' OR 1=1 --") == []
    assert await found("kind=system&kind=operator") == ["system", "operator"]
    assert await found(f"since={start:%F}T09:01:00+09:00&until={start:%F}T09:02:00") == ["2"]


@pytest.mark.parametrize(
    "query", ["limit=0", "limit=1001", "kind=gossip", "since=yesterday", "sinse=2024-01-01"]
)
async def test_a_bad_history_query_is_refused(staged, query):
    code, answer = await staged.get(f"/api/history?{query}")
    assert code == 400
    assert query.partition("=")[0] in answer["message"]["en"]


async def test_an_alert_is_pushed_and_outlives_the_box(staged):
    async def frame_where(wanted):
        while not wanted(frame := await socket.receive_json(timeout=60)):
            pass
        return frame

    async with staged.http.ws_connect("/page/live") as socket:
        await frame_where(lambda frame: frame["connected"])
        staged.box.show(situation=Situation(tsunami=TSUNAMI))
        await frame_where(lambda frame: frame["screen"]["foremost"])
        await staged.box.stop()
        last = await frame_where(lambda frame: not frame["connected"])
    assert last["screen"]["foremost"][0]["title"]["ja"] == "津波警報"


def test_too_many_viewers_cannot_shut_out_the_wall_on_the_box_itself():
    assert not live.has_room(live.MOST_VIEWERS, "192.0.2.7")
    assert live.has_room(live.MOST_VIEWERS - 1, "192.0.2.7")
    assert live.has_room(live.MOST_VIEWERS, "127.0.0.1")
    assert not live.has_room(2 * live.MOST_VIEWERS, "127.0.0.1")
