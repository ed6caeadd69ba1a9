"""The short, commented configuration that `hansho init` writes."""

from collections.abc import Sequence

from appliance.language import Language, Text
from appliance.reports.places import Place

USES = {"school": "学校", "office": "事務所", "factory": "工場"}
# In the order of hardware/factory.toml, so that one PLC program fits both.
_PLC_INPUTS = ("machine", "siren", "fault")
FREE_FEEDS = ("p2pquake", "wolfx", "jma-atom")
# Each feed's comment, and the keys that it needs.
FEEDS = {
    "p2pquake": (
        Text("無料: 緊急地震速報（警報）、津波、震度", "Free: EEW warnings, tsunami, observed intensity"),
        "",
    ),
    "wolfx": (Text("無料: 緊急地震速報（予報）", "Free: EEW forecasts"), ""),
    "jma-atom": (
        Text(
            "無料・気象庁公式: 津波と震度（約1分遅れ）",
            "Free, from JMA: tsunami and intensity, a minute late",
        ),
        "",
    ),
    "dmdata": (
        Text(
            "契約が必要。キーの置き方は docs/feeds.md", "By contract. docs/feeds.md says where the key goes"
        ),
        "",
    ),
    "qzss": (
        Text("みちびき受信機: 回線が切れても届きます", "A QZSS receiver, which needs no internet"),
        'port = "/dev/ttyACM0"',
    ),
    "jma-socket": (
        Text(
            "契約回線。listen と allow、または connect を配信元に合わせます",
            "By contract. Set listen and allow, or connect, for your distributor",
        ),
        'listen = "127.0.0.1:7100"',
    ),
    "serial": (Text("シリアル回線", "A serial line"), 'port = "/dev/ttyUSB0"'),
}


def starter(
    regions: Sequence[Place], coasts: Sequence[Place], use: str, feeds: Sequence[str], language: Language
) -> str:
    def note(ja: str, en: str) -> str:
        return f"# {Text(ja, en)[language]}"

    def names(places: Sequence[Place]) -> str:
        return "[" + ", ".join(f'"{place.name}"' for place in places) + "]"

    def relay(name: str, pin: int, mode: str) -> list[str]:
        fixed = [f"modbus_input = {_PLC_INPUTS.index(name)}"] if use == "factory" else []
        return ["[[relay]]", f'name = "{name}"', f"pin = {pin}", *fixed, f'mode = "{mode}"']

    def when(intensity: str, grade: str) -> str:
        tsunami = f', tsunami = "{grade}"' if coasts else ""
        return f'when = {{ intensity = "{intensity}", eew_warning = true{tsunami} }}'

    beat = note(
        "本体が固まったときに開く監視リレー用。機械の接点と直列に入れます",
        "For a watchdog relay in series with the machine's contact, which opens if the Pi freezes",
    )
    blocks = [
        [note("変更したら hansho check で確認します。すべての項目: docs/configuration.md",
              "After a change, run `hansho check`. Every key is in docs/configuration.md")],
        ["[site]", f"regions = {names(regions)}", f"coasts = {names(coasts)}"],
        ["[system]", f'language = "{language}"', *([beat, "heartbeat_pin = 24"] if use == "factory" else [])],
        *([f"# {FEEDS[feed][0][language]}", "[[source]]", f'type = "{feed}"', FEEDS[feed][1]]
          for feed in feeds),
        [
            note("when の条件は、どれか一つで作動します", "Any one condition in `when` is enough"),
            "[voice]",
            when("4", "advisory"),
            'languages = ["easy-ja"]' if use == "school" else 'languages = ["ja", "en"]',
        ],
    ]  # fmt: skip
    if use == "school":
        about = note(
            "放送の間、校内放送のアンプを起動します",
            "Switches the public-address amplifier on while the voice speaks",
        )
        blocks.append([about, *relay("pa", 22, "pa"), "drills = true"])
    if use == "factory":
        about = note(
            "機械の停止。復帰操作まで保持します。機械の制御には契約した受信元を使ってください",
            "Stops the machine until someone resets it. Machine control wants a contracted feed",
        )
        wiring = note(
            "平常時に通電します。COM と NO を使い、閉じている間だけ運転可とします",
            "The coil has current while all is well. Wire COM and NO: closed means that the machine may run",
        )
        machine = [*relay("machine", 17, "latch"), when("5-", "warning")]
        blocks.append([about, *machine, wiring, "fail_safe = true"])
        about = note(
            "故障接点。COM と NO が閉じている間は正常です。PLC への回路は hardware/README.md",
            "The fault contact: COM and NO are closed while the box is well. Circuit: hardware/README.md",
        )
        blocks.append([about, *relay("fault", 23, "fault"), "fail_safe = true"])
    if use != "office":
        blocks.append([*relay("siren", 27, "siren"), when("5-", "warning")])
    blocks += [
        [
            note("test を長押しすると訓練が始まります", "Holding `test` starts a drill"),
            "[buttons]",
            "test = 5",
            "silence = 6",
            "reset = 4",
        ],
        ["[lamps]", "ready = 12", "alert = 13", "fault = 16"],
        [
            note("表示と操作の画面", "The wall display and the operator's page"),
            "[web]",
            'listen = "127.0.0.1:8080"',
        ],
    ]
    return "\n\n".join("\n".join(filter(None, block)) for block in blocks) + "\n"
