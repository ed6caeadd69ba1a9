"""Taking the secrets out of a configuration, and filling the gaps from the box that it is restored to."""

from collections.abc import Iterator
from contextlib import suppress

from appliance.backup.archive import LeftOut
from appliance.backup.document import Table
from appliance.config import Config
from appliance.config.feed_access import dmdata_key
from appliance.config.sources import Dmdata, InternetFeed
from appliance.language import Problem, Text

_WHOLLY_SECRET = ("line", "ntfy", "heartbeat")
_NAMES = {
    "source.key_file": Text("DMDATA の API キー", "the DMDATA API key"),
    "mqtt.password": Text("MQTT のパスワード", "the MQTT password"),
    "internet.proxy": Text("プロキシのユーザー名とパスワード", "the proxy's user name and password"),
    "web.cert_file": Text(
        "画面の証明書と秘密鍵（それまでは暗号化されません）",
        "the page's certificate and key (it is unencrypted until then)",
    ),
    "webhook": Text("通知先（Webhook）", "a webhook"),
    "line": Text.same("LINE"),
    "ntfy": Text.same("ntfy"),
    "heartbeat": Text("死活監視の URL", "the heartbeat URL"),
    "password": Text("画面のパスワード", "the page's password"),
    "drills": Text("予約した訓練", "the planned drills"),
}


def in_words(gap: LeftOut) -> Text:
    name = _NAMES.get(gap.key) or Text.same(gap.key)
    return name + Text(f"（{gap.which}）", f" ({gap.which})") if gap.which else name


def take_out(document: Table, config: Config) -> Iterator[LeftOut]:
    for table, source in zip(document.tables("source"), config.sources, strict=True):
        if isinstance(source, InternetFeed):
            # Only its host is used, but a token may have been pasted with the rest.
            table.set("url", source.url)
        if isinstance(source, Dmdata):
            table.set("key_file", None)
            yield LeftOut("source.key_file", source.name)
    if config.mqtt and config.mqtt.password:
        document.tables("mqtt")[0].set("password", None)
        yield LeftOut("mqtt.password")
    if (proxy := config.internet.proxy) and proxy.login:
        document.tables("internet")[0].set("proxy", f"http://{proxy.address}")
        yield LeftOut("internet.proxy")
    if config.web and config.web.cert_file:
        for key in ("cert_file", "key_file"):
            document.tables("web")[0].set(key, None)
        yield LeftOut("web.cert_file")
    # Whoever knows a webhook's URL can post to it, and even its host may be the secret.
    document.set("webhook", None)
    yield from (LeftOut("webhook", webhook.format) for webhook in config.webhooks)
    for table_name in _WHOLLY_SECRET:
        document.set(table_name, None)
        if getattr(config, table_name):
            yield LeftOut(table_name)


def fill(gap: LeftOut, document: Table, config: Config, own: Table, present: Config) -> bool:
    """From `own`, the text of `present`. A secret goes only to the host that it went to before."""

    def copy(section: str, *keys: str) -> bool:
        for key in keys:
            document.tables(section)[0].set(key, own.tables(section)[0].get(key))
        return True

    match gap.key:
        case "mqtt.password" if config.mqtt and (mqtt := present.mqtt) and mqtt.password:
            return (mqtt.broker, mqtt.id) == (config.mqtt.broker, config.mqtt.id) and copy("mqtt", "password")
        case "internet.proxy" if config.internet.proxy and (proxy := present.internet.proxy) and proxy.login:
            return proxy.address == config.internet.proxy.address and copy("internet", "proxy")
        case "web.cert_file" if config.web and present.web and present.web.cert_file:
            return copy("web", "cert_file", "key_file")
        case "webhook" if present.webhooks:
            document.set("webhook", own.get("webhook"))
            return any(webhook.format == gap.which for webhook in present.webhooks)
        case key if key in _WHOLLY_SECRET and getattr(present, key):
            document.set(key, own.get(key))
            return True
        case "source.key_file":
            return _fill_key(gap.which, document, config, own, present)
    return False


def _fill_key(name: str, document: Table, config: Config, own: Table, present: Config) -> bool:
    for table, source in zip(document.tables("source"), config.sources, strict=True):
        for own_table, known in zip(own.tables("source"), present.sources, strict=True):
            if isinstance(source, Dmdata) and isinstance(known, Dmdata):
                with suppress(Problem):
                    if (source.name, source.url) == (name, known.url) and dmdata_key(known.key_file):
                        table.set("key_file", own_table.get("key_file"))
                        return True
    return False
