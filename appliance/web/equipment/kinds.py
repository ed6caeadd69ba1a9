"""Each kind of thing that the page can add, and the table of the configuration that holds it."""

from typing import Any, NamedTuple

from appliance.config import Config, panels, sources
from appliance.config.instructions import Instruction
from appliance.config.internet import Internet
from appliance.config.messengers import Heartbeat, Line, Ntfy, Webhook
from appliance.config.network import Modbus, Mqtt
from appliance.config.pins import Buttons, Lamps, Relay, SeismicSwitch
from appliance.config.site import System
from appliance.config.towers import Tower
from appliance.config.triggers import Display
from appliance.config.values import Section
from appliance.config.voice import Voice
from appliance.language import Text

# A browser must not be able to name a file on the box, nor send a feed's key to another host.
FILE_ONLY = {"state_dir", "gpio", "clips", "path", "url"}
_UNTRUSTED = Text(
    "無料ですが、提供者は安全のための利用を保証していません。機械の制御には使わないでください。",
    "It is free, and its provider does not vouch for it for safety. Do not let it control machines.",
)
_CONTRACT = Text("配信事業者との契約が必要です。", "It needs a contract with a distributor.")


class Kind(NamedTuple):
    # The table's heading, as in the file.
    table: str
    section: type[Section]
    title: Text
    about: Text | None = None
    # The keys that most sites set. The others are folded away.
    usual: tuple[str, ...] = ()
    # Keys that belong to a sister kind, or to the Settings tab.
    without: tuple[str, ...] = ()
    # For a relay, the key that says where its coil is.
    place: str | None = None

    @property
    def name(self) -> str:
        variety = self.section.__struct_config__.tag or self.place
        return f"{self.table}:{variety}" if variety else self.table

    @property
    def is_listed(self) -> bool:
        """Whether there may be several."""
        return self.table in _LISTS

    def holds(self, item: Section) -> bool:
        return type(item) is self.section and (self.place is None or getattr(item, self.place) is not None)


_LISTS = {
    "source": "sources",
    "relay": "relays",
    "panel": "panels",
    "webhook": "webhooks",
    "line": "line",
    "ntfy": "ntfy",
    "tower": "towers",
}
_COILS = {"pin": ("pin",), "modbus": ("modbus", "unit", "coil"), "port": ("port", "channel")}


def items_in(config: Config, table: str) -> tuple[Section, ...]:
    found: Any = config
    for attribute in _LISTS.get(table, table.replace("instruction.", "instructions.")).split("."):
        found = getattr(found, attribute)
    return found if table in _LISTS else (found,) if found else ()


def _relay(place: str, title: Text, about: Text) -> Kind:
    usual = ("name", *_COILS[place], "mode", "when", "drills", "fail_safe")
    others = tuple(key for each, keys in _COILS.items() if each != place for key in keys)
    return Kind("relay", Relay, title, about, usual, others, place)


def _instruction(hazard: str, title: Text) -> Kind:
    about = Text(
        "標準の案内のあとに表示します。20秒までの録音を付けると、放送もします。",
        "Shown after the standard instruction. With a recording of up to 20 s, it is said too.",
    )
    return Kind(f"instruction.{hazard}", Instruction, title, about, ("text", "sound"))


GROUPS = {
    Text("受信元", "Feeds"): (
        Kind(
            "source",
            sources.P2pquake,
            Text("P2P地震情報", "P2PQuake"),
            Text("緊急地震速報（警報）、津波、震度。", "Earthquake warnings, tsunami and intensity. ")
            + _UNTRUSTED,
        ),
        Kind(
            "source",
            sources.Wolfx,
            Text.same("Wolfx"),
            Text("緊急地震速報（予報と警報）。", "Earthquake forecasts and warnings. ") + _UNTRUSTED,
        ),
        Kind(
            "source",
            sources.JmaAtom,
            Text("気象庁の防災情報フィード", "JMA's public feed"),
            Text(
                "津波、震度、火山。無料で公式ですが、1分以上遅れ、緊急地震速報は含みません。",
                "Tsunami, intensity and volcanoes. Free and official, a minute late, with no early warnings.",
            ),
        ),
        Kind(
            "source",
            sources.Dmdata,
            Text.same("DMDATA.JP"),
            Text(
                "すべての情報が1秒以内に届きます。有料の契約と API キーが必要です。",
                "Everything, within a second. It needs a paid contract and its API key.",
            ),
            ("key_file", "classifications"),
        ),
        Kind(
            "source",
            sources.Qzss,
            Text("みちびき（衛星）", "Michibiki (QZSS) satellite"),
            Text(
                "警報だけですが、回線が切れても届きます。受信機と、空の見えるアンテナが必要です。",
                "Warnings only, but with no internet. It needs a receiver, and an antenna that sees the sky.",
            ),
            ("port",),
        ),
        Kind(
            "source",
            sources.JmaSocket,
            Text("ソケット回線", "JMA socket line"),
            _CONTRACT,
            ("listen", "allow", "connect"),
        ),
        Kind("source", sources.Serial, Text("シリアル回線", "Serial line"), _CONTRACT, ("port", "baud")),
        Kind(
            "source",
            sources.MqttSource,
            Text("構内の親機", "This site's hub"),
            Text(
                "親機が中継する電文を受けます。先に MQTT を設定します。",
                "What a hub passes on. Set up MQTT first.",
            ),
        ),
    ),
    Text("リレー", "Relays"): (
        _relay(
            "pin",
            Text("本体のリレー", "Relay on a pin"),
            Text("Raspberry Pi のピンにつないだリレーです。", "Wired to the Raspberry Pi."),
        ),
        _relay(
            "modbus",
            Text("Modbus リレー", "Modbus relay"),
            Text("ネットワーク上の I/O モジュールです。", "An I/O module on the network."),
        ),
        _relay(
            "port",
            Text("USB リレー", "USB relay"),
            Text("USB シリアルのリレー基板です。", "A USB serial relay board."),
        ),
    ),
    Text("音声", "Voice"): (
        Kind(
            "voice",
            Voice,
            Text("音声", "Voice"),
            Text(
                "条件、言語、音量は「設定」にあります。",
                "Its conditions, languages and volume are under Settings.",
            ),
            ("lead_in", "repeat", "drills"),
            ("when", "languages", "volume", "say_intensity", "quiet_hours"),
        ),
        _instruction("earthquake", Text("地震のときの独自の案内", "Own instruction for an earthquake")),
        _instruction("tsunami", Text("津波警報のときの独自の案内", "Own instruction for a tsunami warning")),
    ),
    Text("パネル", "Panels"): (
        Kind(
            "panel",
            panels.Max7219,
            Text("単色 LED パネル（MAX7219）", "MAX7219 LED panel"),
            None,
            ("width", "height"),
        ),
        Kind(
            "panel",
            panels.Hub75,
            Text("カラー LED パネル（HUB75）", "HUB75 LED panel"),
            None,
            ("width", "height", "wiring"),
        ),
        Kind(
            "panel",
            panels.SerialSign,
            Text("シリアル表示器", "Serial text sign"),
            None,
            ("port", "baud", "encoding"),
        ),
        Kind(
            "tower",
            Tower,
            Text("ネットワーク信号灯（パトライト）", "Patlite network tower"),
            Text("警報と故障を、色とブザーで示します。", "Shows alerts and faults by colour and buzzer."),
            ("name", "address", "series"),
        ),
        Kind("panel", panels.Png, Text("画像のプレビュー", "Preview as a picture")),
        Kind("panel", panels.Terminal, Text("端末のプレビュー", "Preview in a terminal"), without=("port",)),
    ),
    Text("通知と連携", "Notifications and other systems"): (
        Kind(
            "webhook",
            Webhook,
            Text("チャットへの通知（Webhook）", "Chat message (webhook)"),
            Text(
                "Slack、Teams、Discord などに知らせます。",
                "Tells Slack, Teams, Discord or a server of your own.",
            ),
            ("format", "url", "events"),
        ),
        Kind(
            "line",
            Line,
            Line.title,
            Text(
                "LINE 公式アカウントから知らせます。無料プランは月200通で、受け取る人ごとに数えます。",
                "From a LINE Official Account. The free plan has 200 messages a month, counted by recipient.",
            ),
            ("token", "to", "events"),
        ),
        Kind(
            "ntfy",
            Ntfy,
            Ntfy.title,
            Text("スマートフォンの ntfy アプリに知らせます。", "Tells phones that have the ntfy app."),
            ("url", "token", "events"),
        ),
        Kind(
            "heartbeat",
            Heartbeat,
            Text("死活監視の URL", "Heartbeat URL"),
            Text(
                "警報を出せる間だけ呼び出します。途絶えると、Healthchecks や Uptime Kuma が知らせます。",
                "Called only while the box can ring. Healthchecks or Uptime Kuma tells you when it stops.",
            ),
            ("url", "interval"),
        ),
        Kind(
            "mqtt",
            Mqtt,
            Text.same("MQTT"),
            Text("構内のほかの端末とつなぎます。", "Joins this site's other boxes."),
            ("broker", "id", "password", "ca_file", "republish", "remote_silence"),
        ),
        Kind(
            "modbus",
            Modbus,
            Text("Modbus サーバー", "Modbus server"),
            Text("PLC が状態を読めるようにします。", "Lets a PLC read the box."),
            ("listen", "allow"),
        ),
    ),
    Text("本体", "The box"): (
        Kind("buttons", Buttons, Text("ボタン", "Buttons"), None, ("test", "silence", "reset")),
        Kind(
            "seismic_switch",
            SeismicSwitch,
            Text("感震器", "Seismic switch"),
            Text(
                "この場所の揺れを感知する無電圧接点です。「設定」で各出力の「そのほかの条件」に加えます。",
                "A dry contact that feels shaking. In Settings, add it to an output's “More conditions”.",
            ),
            ("pin", "contact"),
        ),
        Kind("lamps", Lamps, Text("ランプ", "Lamps"), None, ("ready", "alert", "fault")),
        Kind(
            "display", Display, Text("表示", "Display"), None, ("drills", "countdown"), ("when", "languages")
        ),
        Kind("internet", Internet, Text("プロキシ", "Proxy"), None, ("proxy", "ca_file")),
        Kind(
            "system",
            System,
            Text("記録と監視", "Records and watchdog"),
            None,
            ("language", "history_days", "heartbeat_pin"),
        ),
    ),
}
KINDS = {kind.name: kind for kinds in GROUPS.values() for kind in kinds}
# A box has these whether or not its file names them.
PERMANENT = ("display", "internet", "system")
# They write to a path, so only the file can add them.
PREVIEWS = ("panel:png", "panel:terminal")
