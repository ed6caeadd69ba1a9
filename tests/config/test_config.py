from pathlib import Path

import pytest

from appliance import check, config
from appliance.language import Problem
from appliance.reports import Intensity
from tests.support.reports import SITE
from tests.support.story import VOICE, configured, relay

TEXT = SITE + 'name = "能登小学校"  # 職員室\n' + relay() + VOICE


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932", "euc_jp", "utf-16", "utf-16-le"])
def test_as_notepad_saves_it(tmp_path, encoding, newline):
    path = tmp_path / "hansho.toml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert config.load(path) == config.loads(TEXT, path)


@pytest.mark.parametrize(
    "written", ['"5-"', '"5弱"', '"５弱"', '"震度5弱"', '"震度５弱以上"', '"5 Lower"', '"５－"']
)
def test_an_intensity_as_people_write_it(written):
    assert configured(relay(when=f"intensity = {written}")).relays[0].when.intensity is Intensity.FIVE_LOWER


def test_a_bare_number_one_region_without_brackets_and_any_letter_case():
    loose = '[Site]\nREGIONS = 350\n[[Relay]]\nName = "a"\nPin = 17\n'
    loose += 'Mode = "LATCH"\nWhen = { Intensity = 4, Tsunami = "Warning" }\n'
    strict = '[site]\nregions = ["東京都２３区"]\n' + relay(
        "a", 'intensity = "4", tsunami = "warning"', mode="latch"
    )
    assert configured(site=loose) == configured(site=strict)


def test_the_state_folder_is_beside_the_file():
    assert config.loads(SITE, Path("/etc/x/a.toml")).system.state_dir == Path("/etc/x/state")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "site: this is required"),
        (SITE + "regoins = 1", "unknown key 'regoins'; did you mean 'regions'"),
        (SITE + "[vioce]", "did you mean 'voice'"),
        (SITE + '[[source]]\ntype = "p2p-quake"', "did you mean 'p2pquake'"),
        ('[site]\nregions = ["石川県"]', "石川県能登.*石川県加賀"),
        ('[site]\nregions　= ["石川県能登"]', "line 2: a full-width or non-breaking space"),
        ("[site]\n\nregions = [“石川県能登”]", "line 3: a full-width or curly quote"),
        (SITE + "name = 能登", "line 4: not valid TOML"),
        (SITE + relay(when="intensity = 5"), "relay 'press'.when.intensity: intensity 5 has two steps"),
        (SITE + relay(when=None), "would never move"),
        (SITE + relay(pin=40), "at most 27"),
        (SITE + relay(hold="nan"), "expected a number"),
        (SITE + relay(name="voice"), "cannot be a relay's name"),
        (SITE + relay() + relay(pin=18), 'named "press"'),
        (SITE + relay() + relay("gate"), 'pin 17 is used by both .*"press".*"gate"'),
        (SITE + relay() + "[buttons]\ntest = 17", "pin 17 is used by both"),
        (SITE + relay() + '[[panel]]\ntype = "hub75"', "pin 17 is used by both .* hub75"),
        (SITE + '[web]\nlisten = "0.0.0.0:5020"\n[modbus]', "port 5020 is used by both"),
        (
            SITE + '[[source]]\ntype = "p2pquake"\nurl = "wss://api-realtime-sandbox.p2pquake.net"',
            "replays past warnings",
        ),
    ],
)
def test_a_mistake_is_one_line_with_the_file_the_place_and_the_cause(text, cause):
    with pytest.raises(Problem, match=f"^hansho.toml: .*{cause}") as refusal:
        configured(site=text)
    assert "\n" not in refusal.value.text.ja + refusal.value.text.en


def source(kind):
    return f'[[source]]\ntype = "{kind}"\n' + 'port = "/dev/null"\n' * (kind == "qzss")


@pytest.mark.parametrize(
    ("sections", "warning"),
    [
        ((source("qzss"), relay()), "press: no configured source can meet intensity"),
        ((source("wolfx"), relay()), "press: no configured source can meet tsunami"),
        ((source("wolfx"),), "display: no configured source can meet tsunami"),
        ((source("qzss"), relay(when='tsunami = "advisory"')), "not advisories"),
        ((source("p2pquake"), VOICE), "carry only warnings"),
        ((source("dmdata"), relay(when="volcano_level = 3")), "[site] has no volcanoes"),
        ((relay(),), "hears nothing"),
        ((source("jma-socket"), VOICE, relay("pa", None, mode="pa")), "without drills = true"),
        ((source("jma-socket"), relay(active_high=False)), "at power-on GPIO17"),
    ],
)
def test_check_warns_of_what_can_never_happen(sections, warning):
    assert any(warning in caution.en for caution in check.cautions(configured(*sections)))


def test_check_has_nothing_to_warn_of_with_the_three_free_feeds():
    assert check.cautions(configured(*map(source, ("p2pquake", "wolfx", "jma-atom")), relay(), VOICE)) == []


def test_a_hub_cannot_pass_on_what_it_took_from_the_broker():
    with pytest.raises(Problem, match="cannot be passed on"):
        check.cautions(configured(source("mqtt"), '[mqtt]\nbroker = 1883\nid = "hub"\nrepublish = "mqtt"\n'))


@pytest.mark.parametrize(
    "text",
    [
        "[internet]\nproxy = http://a:hush@p:1",
        '[internet]\nproxy = "http://a:hush\\q@p:1"',
        'internet = "http://a:hush@p:1"',
        "[mqtt]\npassword = hush",
        "[mqtt]\nPassword: hush",
        "[[webhook]]\nurl = https://chat.invalid/hush",
    ],
)
def test_a_complaint_never_quotes_a_secret(text):
    with pytest.raises(Problem) as refusal:
        config.loads(f"{text}\n{SITE}", Path("hansho.toml"))
    assert "hush" not in refusal.value.text.en + refusal.value.text.ja
