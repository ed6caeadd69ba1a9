"""Places as people type them. The right answers are model-labelled."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance import check, config
from appliance.addresses import look_up
from appliance.language import Problem, Text
from appliance.reports.places import find_region
from tests.support.box import hansho, json_lines, service, write_config
from tests.support.story import relay


def regions(text):
    return [match.region.code for match in look_up(text).matches]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "928-0001",
            "9280001",
            "〒928-0001",
            "〒 ９２８－０００１",
            "９２８ー０００１",
            "928 0001",
            "928‐0001\n",
        ),
        *("\ufeff928\u200b-0001", "郵便番号：928-0001", "〒928-0001石川県輪島市", "輪島市 〒928-0001"),
        *(
            "わじま",
            "ワジマ",
            "ﾜｼﾞﾏｼ",
            "ＷＡＪＩＭＡ",
            "Wazima-si",
            "City of Wajima",
            "石川県わじま",
            "輪島市 石川県",
        ),
        *(
            "輪嶋市",
            "石川縣輪島市",
            "住所：輪島市",
            "輪島 河井町",
            "輪島市立河井小学校",
            "わじましかわいまち",
        ),
        "日本、〒928-8525 石川県輪島市二ツ屋町２字２９番地",
        "石川県　輪島市　河井町123-4567 TEL 0768-22-2211",
        "2-29 Futatsuya-machi, Wajima-shi, Ishikawa 928-8525, Japan",
        "1-1 Kawai-machi, Wajima, Ishikawa",
        "1-1 Kawai Wajima Ishikawa Japan",
    ],
)
def test_wajima(text):
    answer = look_up(text)
    [match] = answer.matches
    assert (match.understood, answer.message) == (Text("石川県輪島市", "Wajima-shi, Ishikawa"), None)
    assert (match.region.code, [coast.code for coast in match.shores]) == (390, [360])


@pytest.mark.parametrize(
    ("text", "understood"),
    [
        ("茅ケ崎市茅ヶ崎1-1-1", "神奈川県茅ヶ崎市"),
        ("茅が崎", "神奈川県茅ヶ崎市"),
        ("竜ヶ崎市", "茨城県龍ケ崎市"),
        ("塩釜市", "宮城県塩竈市"),
        ("四条畷市", "大阪府四條畷市"),
        ("梼原町", "高知県高岡郡檮原町"),
        ("中の条町", "群馬県吾妻郡中之条町"),
        ("葛\U000e0100飾区", "東京都葛飾区"),
        ("鹿島市", "佐賀県鹿島市"),
        ("茨城県鹿島市", "茨城県鹿嶋市"),
        ("おおのし", "福井県大野市"),
        ("おのし", "兵庫県小野市"),
        ("Shibuya City", "東京都渋谷区"),
        ("Minami-Alps City", "山梨県南アルプス市"),
        ("Minami Uonuma, Niigata", "新潟県南魚沼市"),
        ("6-10-1 Roppongi, Minato-ku, Tokyo", "東京都港区"),
        ("Naka Ward, Yokohama City", "神奈川県横浜市中区"),
        ("1-1 Minatomirai, Yokohama", "神奈川県横浜市"),
        ("横浜市中山町", "神奈川県横浜市"),
        ("浜松市中区元城町103-2", "静岡県浜松市"),
        ("北海道札幌市中央区北1条西2丁目", "北海道札幌市中央区"),
        ("東村山市本町1-2-3", "東京都東村山市"),
        ("四日市市諏訪町1-5", "三重県四日市市"),
        ("市川市市川1丁目", "千葉県市川市"),
        ("佐世保市八幡町1-10", "長崎県佐世保市（宇久島を除く）"),
        ("佐世保市宇久町平2581-5", "長崎県佐世保市宇久島"),
        ("Uku-machi, Sasebo, Nagasaki", "長崎県佐世保市宇久島"),
        ("857-4901 佐世保市", "長崎県佐世保市宇久島"),
        ("薩摩川内市宮里町", "鹿児島県薩摩川内市（甑島を除く）"),
        ("薩摩川内市里町里1922", "鹿児島県薩摩川内市甑島"),
        ("498-0000 弥富市", "愛知県弥富市"),
        ("石川県能登", "石川県能登"),
    ],
)
def test_a_clear_place(text, understood):
    assert [match.understood.ja for match in look_up(text).matches] == [understood]


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("府中市", [351, 591]),
        ("Yokohama", [360, 202]),
        ("Ishikawa", [390, 391, 250]),
        ("佐世保市", [730, 737]),
        ("薩摩川内市立里小学校", [770, 775]),
        ("498-0000", [451, 460]),
        ("100-0001 輪島市", [350, 390]),
        ("100-0001 大阪府ほげ市", [350]),
        ("000-0000 輪島市", [390]),
    ],
)
def test_a_doubtful_place_has_its_choices_and_a_message(text, choices):
    assert (regions(text), bool(look_up(text).message)) == (choices, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "give a postcode"),
        ("390", "seven digits"),
        ("928-00011", "seven digits"),
        ("090-1234-5678", "seven digits"),
        ("000-0000", "000-0000 is not known"),
        ("Atlantis", "no place is called"),
        ("Mount Fuji", "no place is called"),
        ("東村山本町1", "no place is called"),
        ("つしまのみなと", "no place is called"),
        ("鹿島町", "no place is called"),
        ("兵庫県輪島市", "no municipality of Hyogo"),
        ("石川県鳳至郡門前町", "if it has merged"),
        ("Sakay, Osaka", "no municipality of Osaka"),
        ("Kawai-machi, Wajma, Ishikawa", "no municipality of Ishikawa"),
    ],
)
def test_an_unknown_place_gets_its_cause_and_no_guess(text, cause):
    answer = look_up(text)
    assert answer.matches == () and cause in answer.message.en


@settings(max_examples=300, deadline=None, derandomize=True)
@given(
    st.lists(
        st.text() | st.sampled_from(["〒", "928", "-", "0001", "市", "Wajima", ",", " ", "石川県", "²", "٣"])
    )
)
def test_any_text_gets_a_clear_match_or_a_message(pieces):
    answer = look_up("".join(pieces))
    assert len(answer.matches) == 1 or answer.message


@pytest.mark.parametrize("text", ["928-0001", "わじま", "Yokohama"])
def test_a_town_given_as_a_region_is_sent_to_the_search_and_not_to_a_lookalike(text):
    with pytest.raises(Problem, match=r"by postcode or address with: hansho regions$"):
        find_region(text)


def test_regions_shows_what_it_understood_and_offers_a_coast_inland():
    assert [line.split() for line in hansho("regions", "〒928-0001", "--lang", "ja").stdout.splitlines()] == [
        ["石川県輪島市"],
        ["地域（regions）"],
        ["390", "石川県能登", "いしかわけんのと"],
        ["津波予報区（coasts）"],
        ["360", "石川県能登", "いしかわけんのと"],
    ]
    assert "near the sea or a river mouth\n     312" in hansho("regions", "Shinjuku").stdout
    found = json_lines(hansho("regions", "--json", "新宿区").stdout)
    assert [(each["code"], each["understood"]["ja"], each.get("certain")) for each in found] == [
        (350, "東京都新宿区", None),
        (312, "東京都新宿区", False),
    ]


def site_of(path):
    site = config.load(path).site
    return [region.code for region in site.regions], [coast.code for coast in site.coasts]


@pytest.mark.parametrize(
    ("flags", "site", "said"),
    [
        (["928-0001"], ([390], [360]), "Wajima-shi, Ishikawa"),
        (["横須賀市"], ([360], [312, 330]), "Yokosuka"),
        (["新宿区"], ([350], []), "Nearest: 東京湾内湾"),
        (
            ["府中市", "--prefecture", "広島", "--coast", "広島県", "--region", "590"],
            ([591, 590], [570]),
            "Fuchu",
        ),
    ],
)
def test_init_writes_the_region_and_the_coasts_on_its_shore(tmp_path, flags, site, said):
    path = tmp_path / "hansho.toml"
    done = hansho("init", "--config", path, "--place", *flags)
    assert (site_of(path), said in done.stdout, "Warning" in done.stdout) == (site, True, False)


@pytest.mark.parametrize(("place", "said"), [("府中市", "2. Fuchu-shi, Hiroshima"), ("", "give a postcode")])
def test_init_with_no_terminal_writes_nothing_for_a_place_in_doubt(tmp_path, place, said):
    done = hansho("init", "--config", tmp_path / "hansho.toml", "--place", place, stdin=b"1\n")
    assert (done.returncode, said in done.stdout + done.stderr, list(tmp_path.iterdir())) == (1, True, [])


@pytest.mark.parametrize(
    ("answers", "site"),
    [("Atlantis\nYokohama\n3\n１\n1, 2\n", ([360], [312, 330])), ("928-0001\n\n", ([390], [360]))],
)
def test_init_asks_for_an_address_then_which_place_then_which_coasts(tmp_path, answers, site):
    hansho("init", "--config", tmp_path / "hansho.toml", stdin=answers.encode())
    assert site_of(tmp_path / "hansho.toml") == site


@pytest.mark.parametrize(
    ("site", "far"),
    [
        ("regions = 390\ncoasts = [360, 361, 350]", []),
        ("regions = 390\ncoasts = [360, 390]", ["愛知県外海"]),
        ("regions = [390, 450]\ncoasts = [360, 390]", []),
        ("regions = 350\ncoasts = 321", ["小笠原諸島"]),
        ("coasts = 321", []),
    ],
)
def test_a_coast_far_from_every_region_is_a_caution(tmp_path, site, far):
    loaded = config.load(write_config(tmp_path, site=f"[site]\n{site}\n"))
    assert [each.en.split()[2] for each in check.cautions(loaded) if "km apart" in each.en] == far


async def test_the_alarm_process_never_loads_the_addresses_even_to_check_a_reload(tmp_path):
    path, log = write_config(tmp_path, relay()), tmp_path / "imports"
    with log.open("w") as stderr:
        async with service(path, env={"PYTHONPROFILEIMPORTTIME": "1"}, stderr=stderr):
            write_config(tmp_path, relay(), site="[site]\nregions = 390\ncoasts = 610\n")
            assert hansho("reload", "--config", path).returncode == 0
    assert "appliance.reports.places.shores" in log.read_text()
    assert "appliance.addresses" not in log.read_text()
