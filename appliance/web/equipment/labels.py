"""What the page calls each key and each choice. One that is qualified by its table comes first."""

from appliance.language import Text

KEYS = {
    "name": Text("名前", "Name"),
    "mode": Text("動き方", "How it moves"),
    "when": Text("作動する条件", "What sets it off"),
    "hold": Text("地震で作動を続ける秒数", "Seconds for which an earthquake holds it"),
    "drills": Text("訓練でも作動させる", "Takes part in drills"),
    "unconfirmed": Text(
        "1観測点だけの速報でも作動させる（誤報が増えます）",
        "Acts on a forecast from one station, which may be false",
    ),
    "pulse": Text("パルスの秒数", "Seconds of a pulse"),
    "repeat": Text("津波警報を繰り返す間隔（秒）", "Seconds between repeats of a tsunami warning"),
    "active_high": Text("ピンが High のときに通電する", "A high pin switches it on"),
    "fail_safe": Text(
        "フェイルセーフ（平常時に通電し、警報・故障・停電で切れる）",
        "Fail-safe: it has current while all is well, and loses it in an alert, a crash or a power cut",
    ),
    "pin": Text("ピン（GPIO 番号）", "Pin (GPIO number)"),
    "modbus": Text(
        "モジュールのアドレス（例 192.0.2.10:502）", "The module's address, such as 192.0.2.10:502"
    ),
    "unit": Text("ユニット番号", "Unit"),
    "coil": Text("コイル番号", "Coil"),
    "port": Text("シリアルポート", "Serial port"),
    "channel": Text("チャンネル", "Channel"),
    "modbus_input": Text(
        "PLC が読む Modbus の入力番号（空欄でリレーの並び順）",
        "Modbus input at which a PLC reads it; empty, its place among the relays",
    ),
    "readback_pin": Text("補助接点をつないだピン（動作の確認用）", "Pin wired to its auxiliary contact"),
    "readback_contact": Text("補助接点の種類", "Kind of auxiliary contact"),
    "readback_time": Text(
        "補助接点が動くまで待つ秒数（空欄で自動）", "Seconds that the contact may take; empty for the usual"
    ),
    "baud": Text("通信速度（bps）", "Speed in baud"),
    "listen": Text("待ち受けるアドレス（例 0.0.0.0:7100）", "Address to listen on, such as 0.0.0.0:7100"),
    "modbus.listen": Text(
        "待ち受けるアドレス（例 0.0.0.0:502）", "Address to listen on, such as 0.0.0.0:502"
    ),
    "connect": Text("または、こちらから接続するアドレス", "Or else the address to dial"),
    "allow": Text("接続を許すアドレス（カンマ区切り）", "Addresses that may connect, with commas between"),
    "silence": Text("無通信を故障とみなす秒数", "Seconds of silence that mean a dead line"),
    "key_file": Text("API キー", "API key"),
    "classifications": Text("契約している区分", "What the contract covers"),
    "connections": Text("同時に使う接続の数", "Connections to use at once"),
    "device": Text("サウンドカードの名前（空欄で自動）", "Sound card's name; leave it empty to find one"),
    "lead_in": Text(
        "アンプの起動を待つ秒数（警報もその分遅れます）",
        "Seconds for the amplifier to wake, which delay warnings too",
    ),
    "microphone": Text(
        "スピーカーの音を確かめるマイクの名前", "Name of a microphone that checks the speaker"
    ),
    "check_at": Text("毎日マイクで確かめる時刻（例 07:30）", "Time of each day's check by it, such as 07:30"),
    "say_advisories": Text(
        "南海トラフ地震臨時情報なども放送する", "Says Nankai Trough and similar advisories"
    ),
    "say_faults": Text("故障を放送する", "Says when it has a fault"),
    "text": Text("案内文", "Words"),
    "sound": Text("同じ案内の録音", "A recording of the same words"),
    "language": Text("言語", "Language"),
    "width": Text("横のドット数", "Width in dots"),
    "height": Text("縦のドット数", "Height in dots"),
    "brightness": Text("明るさ（%）", "Brightness in percent"),
    "block_rotation": Text("ブロックの向き（度）", "Each block's rotation in degrees"),
    "reverse_blocks": Text("ブロックの並びが逆", "The blocks are in reverse order"),
    "wiring": Text("配線の種類", "Wiring"),
    "slowdown": Text("信号の減速（表示が乱れるときに増やす）", "Slowdown; raise it if the picture breaks up"),
    "encoding": Text("文字コード（shift_jis か utf-8）", "Encoding: shift_jis or utf-8"),
    "prefix": Text("文の前に送る文字（例 \\u0002）", "Sent before each message, such as \\u0002"),
    "suffix": Text("文の後に送る文字（例 \\r\\n）", "Sent after each message, such as \\r\\n"),
    "url": Text("Webhook の URL", "The webhook's URL"),
    "line.token": Text("チャネルアクセストークン（長期）", "Long-lived channel access token"),
    "to": Text("送り先の ID（空欄で友だち全員）", "Recipient's ID; leave it empty for every friend"),
    "ntfy.url": Text("トピックの URL", "The topic's URL"),
    "token": Text("アクセストークン（必要なとき）", "Access token, if the topic needs one"),
    "updates": Text(
        "警報の始めと終わりのほか、途中の変化も知らせる",
        "Tells of each change in an alert, besides its start and end",
    ),
    "heartbeat.url": Text("監視サービスが発行した URL", "The URL that the monitor gave you"),
    "interval": Text("呼び出す間隔（秒）", "Seconds between calls"),
    "format": Text("送り先", "Receiver"),
    "secret": Text("署名の鍵（JSON 形式のとき）", "Signing key, for JSON"),
    "events": Text("知らせること", "What it tells of"),
    "broker": Text(
        "ブローカーのアドレス（例 192.0.2.5:8883）", "The broker's address, such as 192.0.2.5:8883"
    ),
    "id": Text("この端末の ID", "This box's ID"),
    "password": Text("パスワード", "Password"),
    "ca_file": Text("認証局の証明書", "Certificate authority"),
    "mqtt.prefix": Text("トピックの先頭", "First level of each topic"),
    "republish": Text(
        "親機として中継する受信元の名前（カンマ区切り）",
        "Feeds to pass on as the hub, by name, with commas between",
    ),
    "list_boxes": Text("ほかの端末を一覧にする", "Lists the other boxes"),
    "home_assistant": Text("Home Assistant に登録する", "Appears in Home Assistant"),
    "test": Text("訓練ボタンのピン", "Test button's pin"),
    "buttons.silence": Text("消音ボタンのピン", "Silence button's pin"),
    "reset": Text("復帰ボタンのピン", "Reset button's pin"),
    "long_press": Text("訓練が始まる長押しの秒数", "Seconds of the long press that starts a drill"),
    "ready": Text("正常ランプのピン", "Ready lamp's pin"),
    "alert": Text("警報ランプのピン", "Alert lamp's pin"),
    "fault": Text("故障ランプのピン", "Fault lamp's pin"),
    "countdown": Text(
        "到達予想までの秒数を表示する（予報業務の許可に注意）",
        "Counts down to the shaking; mind the forecasting licence",
    ),
    "proxy": Text(
        "プロキシ（例 http://proxy.example.jp:8080）", "Proxy, such as http://proxy.example.jp:8080"
    ),
    "no_proxy": Text(
        "プロキシを通さないホスト（カンマ区切り）", "Hosts that go without it, with commas between"
    ),
    "system.language": Text("記録の言語", "Language of the records"),
    "heartbeat_pin": Text("監視リレー用のピン", "Pin for a watchdog relay"),
    "history_days": Text("履歴を残す日数", "Days of history to keep"),
    "fault_grace": Text("受信の途絶を故障とみなす秒数", "Seconds without a feed before that is a fault"),
}
CHOICES = {
    "follow": Text("警報の間だけ作動", "On while the alert lasts"),
    "pulse": Text("警報の始めに一度だけ作動", "One pulse as an alert begins"),
    "latch": Text("復帰の操作まで作動", "On until someone resets it"),
    "siren": Text("サイレン", "Siren"),
    "mode.fault": Text("故障の間だけ作動", "On while the box has a fault"),
    "pa": Text("放送の間だけ作動（アンプの起動）", "On while the voice speaks, for an amplifier"),
    "normally-open": Text("a 接点（NO）", "Normally open"),
    "normally-closed": Text("b 接点（NC）", "Normally closed"),
    "eew.warning": Text("緊急地震（警報）", "Earthquake warnings"),
    "eew.forecast": Text("緊急地震（予報）", "Earthquake forecasts"),
    "telegram.earthquake": Text("地震・津波関連", "Earthquakes and tsunami"),
    "telegram.volcano": Text("火山関連", "Volcanoes"),
    "ja": Text("日本語", "Japanese"),
    "en": Text("英語", "English"),
    "json": Text("自前のサーバー（JSON）", "Your own server (JSON)"),
    "slack": Text.same("Slack"),
    "teams": Text.same("Teams"),
    "discord": Text.same("Discord"),
    "alert": Text("警報", "Alerts"),
    "drill": Text("訓練", "Drills"),
    "fault": Text("故障", "Faults"),
    "caution": Text("制限あり", "Cautions"),
}
