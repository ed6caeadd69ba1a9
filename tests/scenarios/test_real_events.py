"""JMA's own telegrams through `hansho replay`."""

import pytest

from tests.support.box import hansho, json_lines, write_config
from tests.support.story import VOICE, relay


def replay(folder, site, files, *sections):
    done = hansho(
        "replay", "--json", "--config", write_config(folder, *sections, site=f"[site]\n{site}\n"), *files
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert not (folder / "state").exists()
    return json_lines(done.stdout)


def timeline(lines, output):
    return [(line["time"][8:19], line["state"]) for line in lines if line["output"] == output]


@pytest.fixture
def bungo(shared):
    return sorted(shared.glob("telegrams/xml-samples/77_01_*"))


# Report 4 is the first to warn, and the specimens end in an invented cancel.
BUNGO_DOOR = [("17T23:14:59", "on"), ("17T23:17:00", "off")]
QUAKE_RELAYS = (
    relay("door"),
    relay("press", pin=18, mode="latch"),
    relay("pulse", pin=19, mode="pulse"),
    VOICE,
)


def test_the_bungo_channel_quake_at_uwajima(tmp_path, bungo):
    lines = replay(tmp_path, 'regions = "愛媛県南予"', bungo, *QUAKE_RELAYS)
    assert timeline(lines, "door") == BUNGO_DOOR
    assert timeline(lines, "press") == BUNGO_DOOR[:1]
    assert [state for _, state in timeline(lines, "pulse")] == ["on", "off"]
    spoken = [line["text"] for line in lines if line["output"] == "voice"]
    assert spoken[0].startswith("地震です。頭を守って。緊急地震速報です。") and "取り消" in spoken[-1]


def test_the_bungo_channel_quake_in_tokyo(tmp_path, bungo):
    assert replay(tmp_path, "regions = 350", bungo, *QUAKE_RELAYS) == []


@pytest.fixture(params=["code", "xml"])
def tohoku(request, shared):
    pattern = {"code": "documented/tsunami-30-*", "xml": "xml-samples/32-39_11_*VTSE41*"}[request.param]
    return sorted(shared.glob(f"telegrams/{pattern}"))


GRADE_RELAYS = [
    relay(grade, f'tsunami = "{grade}"', pin) for pin, grade in enumerate(("advisory", "warning", "major"))
]


def to_the_minute(lines, output):
    """The two specimens of the first and last bulletin are dated a second apart."""
    return [(time.replace("14:49:59", "14:50:00")[:8], state) for time, state in timeline(lines, output)]


@pytest.mark.parametrize(
    ("coast", "starts"),
    [
        ("岩手県", ["14:50", "14:50", "14:50"]),
        ("青森県太平洋沿岸", ["14:50", "14:50", "14:53"]),
        ("千葉県内房", ["14:50", "15:12", None]),
        ("東京湾内湾", ["15:12", None, None]),
        ("石川県能登", [None, None, None]),
    ],
)
def test_the_2011_tsunami(tmp_path, tohoku, coast, starts):
    lines = replay(tmp_path, f'coasts = "{coast}"', tohoku, *GRADE_RELAYS)
    for grade, start in zip(("advisory", "warning", "major"), starts, strict=True):
        assert to_the_minute(lines, grade) == ([(f"11T{start}", "on"), ("13T17:58", "off")] if start else [])


def test_replay_runs_on_until_only_repeats_remain(tmp_path, tohoku):
    lines = replay(tmp_path, 'coasts = "岩手県"', tohoku[:1], relay("siren", mode="siren"), VOICE)
    assert [state for _, state in timeline(lines, "siren")] == ["on", "off"] * 3
    [spoken] = [line["text"] for line in lines if line["output"] == "voice"]
    assert "大津波警報" in spoken and "巨大" in spoken


def test_jmas_tsunami_drill_rings_only_where_it_is_invited(tmp_path, shared):
    files, site = sorted(shared.glob("telegrams/xml-samples/32-39_12_*")), 'coasts = "静岡県"'
    outputs = relay(), relay("bell", pin=18, drills=True), VOICE
    assert replay(tmp_path, site, files, *outputs) == []
    lines = replay(tmp_path, site, files, *outputs, "[drill]\njma = true\n")
    assert {line["output"] for line in lines} == {"bell", "voice"}
    for text in (line["text"] for line in lines if line["output"] == "voice"):
        assert "訓練" in text[:8] and "訓練" in text[-12:], text


def test_the_false_alarm_of_august_2013_rings_and_ends_by_itself(tmp_path, shared):
    lines = replay(tmp_path, 'regions = "大阪府北部"', shared.glob("telegrams/code-real/130808*"), relay())
    assert [line["state"] for line in lines] == ["on", "off"]


def test_a_warning_in_text_alone_rings_like_its_code(tmp_path, shared):
    folder, site = shared / "telegrams/documented", 'regions = "三重県南部"'
    text, code = (
        replay(tmp_path, site, [folder / name], relay())
        for name in ("eew-text-47-1.txt", "eew-47-warning-1.txt")
    )
    assert timeline(text, "press")[0] == timeline(code, "press")[0] == ("04T15:00:00", "on")


def test_rule_13_the_satellite_alone_holds_notos_advisory_until_jma_lifted_it(tmp_path, shared):
    recording = shared.glob("feeds/samples/qzss/noto*")
    lines = replay(tmp_path, 'coasts = "石川県能登"', recording, *GRADE_RELAYS, VOICE)
    assert timeline(lines, "major") == [("01T16:22:00", "on"), ("01T20:30:00", "off")]
    assert timeline(lines, "warning") == [("01T16:12:00", "on"), ("02T01:15:00", "off")]
    assert timeline(lines, "advisory") == [("01T16:12:00", "on"), ("02T10:00:00", "off")]
    assert [line["time"][8:16] for line in lines if "解除" in line.get("text", "")] == ["02T10:00"]


def test_observed_intensity_is_the_backstop_in_noto(tmp_path, shared):
    noto, backstop = shared / "telegrams/xml-real/2024-01-01_noto", relay(when='observed_intensity = "6-"')
    lines = replay(tmp_path, 'regions = "石川県能登"', noto.glob("VXSE53*"), backstop)
    assert (lines[0]["reason"], len(lines)) == ("intensity 7 observed", 2)
