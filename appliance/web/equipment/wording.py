"""What the configuration's reader says, for someone who has never seen the file."""

import re

from appliance.language import Language, Text
from appliance.web.equipment.kinds import KINDS
from appliance.web.equipment.labels import KEYS

_SHORT = {
    "source": Text("受信元", "feed"),
    "relay": Text("リレー", "relay"),
    "panel": Text("パネル", "panel"),
    "voice": Text("音声", "voice"),
    "webhook": Text("通知", "webhook"),
    "buttons": Text("ボタン", "buttons"),
    "lamps": Text("ランプ", "lamps"),
}
# Any other table goes by the title of its one kind.
_TABLES = {kind.table: kind.title for kind in KINDS.values()} | _SHORT
_SHAKING = Text("「設定」の「そのほかの条件」", "Settings, “More conditions”")
_WHERE = re.compile(r"^([a-z_]+)(?:\.(?:earthquake|tsunami))?(?: '.*?'| #\d+)?(?:\.([a-z_]+))?: ")
_HEADING = re.compile(r"\[\[?([a-z_]+)\]\]?")
# In Japanese a key stands out as a Latin word. In English it already reads as a word.
_KEY = re.compile(r"(?<![\w/.\"'=-])([a-z_]+)(?= [はがにをとの])", re.ASCII)
_EXAMPLE = re.compile(r"(。例: |; for example, )when = .*")


def for_the_page(text: Text) -> Text:
    return Text(_reworded(text.ja, "ja"), _reworded(text.en, "en"))


def _reworded(words: str, language: Language) -> str:
    def label(key: str | None) -> str | None:
        return KEYS[key][language].partition("（")[0] if key in KEYS else None

    def table(found: re.Match[str]) -> str:
        return _TABLES[found[1]][language] if found[1] in _TABLES else found[0]

    words = _EXAMPLE.sub("", words)
    words = words.replace("shaking = true", _SHAKING[language])
    if (where := _WHERE.match(words)) and where[1] in (*_TABLES, "instruction"):
        name = label(f"{where[1]}.{where[2]}") or label(where[2])
        words = (f"{name}: " if name else "") + words[where.end() :]
    if language == "ja":
        words = _KEY.sub(lambda found: f"「{name}」" if (name := label(found[1])) else found[0], words)
    return _HEADING.sub(table, words)
