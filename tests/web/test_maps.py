"""What the maps colour, from the telegrams in a real history."""

import asyncio
import json
from datetime import timedelta
from pathlib import Path

import pytest
from msgspec.structs import replace

from appliance.alarm.situation import EewAlert, ObservedAlert, Situation, TsunamiAlert
from appliance.protocol.events import Heard, Verdict
from appliance.reports import Grade, Intensity, Status, places
from appliance.telegrams import Decoder, decode
from appliance.telegrams.encode import eew_code, eew_xml, tsunami_code, tsunami_xml
from appliance.web import build_outlines, maps
from appliance.web.atlas import Atlas
from tests.support.box import PATIENCE
from tests.support.reports import (
    IWATE_COAST,
    KAGA,
    KAGA_COAST,
    NOTO,
    NOTO_COAST,
    OFF_NOTO,
    cancel,
    eew,
    now,
    observed,
    retraction,
    tsunami,
)
from tests.support.store import WHY, heard_as, record
from tests.support.story import START

OUTLINES = Path(maps.__file__).with_name("static") / "outlines.tsv"
EVENT = eew().event


def at(seconds):
    return START + timedelta(seconds=seconds)


def key(drawn):
    return {shade.label.ja: shade.codes for shade in drawn.regions + drawn.coasts}


def test_the_table_has_an_outline_for_every_region_and_coast_and_names_its_source():
    credit, _, *lines = OUTLINES.read_text("utf-8").splitlines()
    rows = [line.split("\t") for line in lines]
    assert "気象庁" in credit
    for kind, known in (("region", places.REGIONS), ("coast", places.COASTS)):
        assert {int(row[1]) for row in rows if row[0] == kind} == set(known)


def test_the_table_is_what_its_builder_makes(shared):
    areas = json.loads((shared / "places/map.json").read_bytes())
    assert build_outlines.table(areas) == OUTLINES.read_text("utf-8")


def test_rule_9_each_region_keeps_its_highest_and_its_or_more():
    reports = [eew("6+", issued=at(0)), eew("4", issued=at(1)), eew("5-", region=KAGA, area={"upper": None})]
    drawn = maps.of_shaking(reports)
    assert key(drawn) == {"6強": (NOTO,), "5弱以上": (KAGA,)}
    assert (drawn.regions[0].colour, drawn.epicentres) == ("#A50021", ((137.2, 37.6),))


def test_rule_7_an_assumed_hypocentre_is_not_marked_and_a_bare_warning_gets_no_intensity():
    drawn = maps.of_shaking([eew(None, warned=True, hypocentre=replace(OFF_NOTO, assumed=True))])
    assert (key(drawn), drawn.epicentres) == ({"警報": (NOTO,)}, ())


def test_rule_11_what_was_cancelled_says_so_and_does_not_colour_what_follows():
    reports = [eew("7", issued=at(0)), cancel(issued=at(5))]
    assert maps.of_shaking(reports).caption.en == "Expected intensity (cancelled)"
    assert key(maps.of_shaking([*reports, eew("4", issued=at(9))])) == {"4": (NOTO,)}
    assert maps.of_shaking(reports[1:]) is None
    no_intensities = observed(issued=at(9), cancelled=True, of_intensity=False, areas=())
    assert maps.of_shaking([observed(issued=at(0)), no_intensities]).caption.en == "Observed intensity"


def test_the_wall_has_the_grades_that_stand_and_the_history_the_highest():
    reports = [
        tsunami("major", issued=at(0)),
        tsunami("warning", issued=at(200)),
        tsunami("advisory", coast=KAGA_COAST, partial=True, issued=at(400)),
        tsunami("warning", coast=IWATE_COAST, partial=True, issued=at(600)),
        retraction(issued=at(800)),
    ]
    standing = maps.of_tsunami_in_force([(report.issued, report) for report in reports])
    assert key(standing) == {"津波警報": (NOTO_COAST,), "津波注意報": (KAGA_COAST,)}
    assert key(maps.of_tsunami_at_its_height(reports))["大津波警報"] == (NOTO_COAST,)


async def test_the_walls_map_is_of_its_own_quake_and_follows_the_history(tmp_path):
    atlas, alert = Atlas(tmp_path), EewAlert(event=EVENT)
    assert atlas.of_alert(alert, False, now()) is None
    others = [eew("7", event="20270101161005"), eew("7", status=Status.TEST), eew("7", status=Status.DRILL)]
    await record(tmp_path, *(heard_as(eew_code(report), now()) for report in [eew("4"), *others]))
    assert key(atlas.of_alert(alert, False, now())) == {"4": (NOTO,)}
    assert key(atlas.of_alert(alert, True, now())) == {"7": (NOTO,)}
    await record(tmp_path, heard_as(eew_xml(eew("5+", region=KAGA, serial=2)), now()))
    assert key(atlas.of_alert(alert, False, now())) == {"5強": (KAGA,), "4": (NOTO,)}


async def test_a_telegram_that_came_in_parts_is_joined_again(tmp_path, shared):
    decoder, events = Decoder(), []
    for file in sorted(shared.glob("telegrams/documented/eew-text-37-split-*")):
        reports = decoder.feed(file.read_bytes(), 0)
        verdicts = tuple(Verdict(report=each, rang=True, reason=WHY, delay=0, first=True) for each in reports)
        events.append(Heard(time=now(), source="line", data=file.read_bytes(), verdicts=verdicts))
    await record(tmp_path, *events)
    drawn = Atlas(tmp_path).of_alert(EewAlert(event=reports[0].event), False, now())
    assert len(events) == 3 and drawn == maps.of_shaking(reports) and drawn.regions


async def test_an_observation_is_found_by_its_origin(tmp_path, shared):
    data = (shared / "telegrams/xml-real/2024-01-01_noto/VXSE53_20240101072429Z.xml").read_bytes()
    await record(tmp_path, heard_as(data, now()))
    alert = ObservedAlert(intensity=Intensity.SEVEN, origin=decode(data)[0].origin)
    assert key(Atlas(tmp_path).of_alert(alert, False, now()))["7"] == (NOTO,)
    assert Atlas(tmp_path).of_alert(replace(alert, origin=now()), False, now()) is None


async def test_a_warning_with_no_event_id_is_found_while_it_is_new(tmp_path, shared):
    files = sorted(shared.glob("cases/qzss-second-quake/[0-9]*"))
    heard = heard_as(files[0].read_bytes(), now())
    await record(tmp_path, heard)
    alert = EewAlert(warning=True, epicentre=heard.verdicts[0].report.hypocentre.name)
    assert NOTO in key(Atlas(tmp_path).of_alert(alert, False, now()))["警報"]
    assert Atlas(tmp_path).of_alert(alert, False, now() + timedelta(hours=1)) is None


async def frame_where(socket, wanted):
    async with asyncio.timeout(PATIENCE):
        while not wanted(frame := await socket.receive_json()):
            pass
    return frame


def grade_is(grade):
    return lambda frame: (
        ((frame["status"] or {}).get("situation", {}).get("tsunami") or {}).get("grade") == grade
    )


async def test_the_words_do_not_wait_for_the_map_nor_stand_beside_one_that_says_less(staged):
    await record(staged.box.state_dir, heard_as(tsunami_code(tsunami("advisory")), now()))
    wave = TsunamiAlert(grade=Grade.ADVISORY, coast="石川県能登", issued=now())
    async with staged.http.ws_connect("/page/live") as socket:
        staged.box.show(situation=Situation(tsunami=wave))
        drawn = (await frame_where(socket, lambda frame: frame.get("map")))["map"]
        assert (drawn["site_regions"], drawn["site_coasts"]) == ([NOTO], [NOTO_COAST])
        staged.box.show(situation=Situation(tsunami=replace(wave, grade=Grade.MAJOR)))
        frame = await frame_where(socket, grade_is("major"))
        assert (frame["screen"]["foremost"][0]["title"]["ja"], frame["map"]) == ("大津波警報", None)
        await record(staged.box.state_dir, heard_as(tsunami_code(tsunami("major")), now()))
        drawn = (await frame_where(socket, lambda frame: frame["map"]))["map"]
        assert drawn["coasts"][0]["colour"] == Grade.MAJOR.colour


@pytest.mark.parametrize("drill", [False, True])
async def test_an_event_in_the_history_has_a_map_for_each_kind_of_report(staged, drill):
    telegrams = (
        eew_code(eew("6-")),
        tsunami_xml(tsunami(event=EVENT)),
        eew_code(eew("7", event="20270101161005")),
    )
    await record(staged.box.state_dir, *(heard_as(data, now()) for data in telegrams))
    _, answer = await staged.get(f"/page/maps?event={EVENT}&drill={drill}")
    labels = [shade["label"]["ja"] for each in answer["maps"] for shade in each["regions"] + each["coasts"]]
    assert labels == ([] if drill else ["6弱", "津波警報"])
