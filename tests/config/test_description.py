from pathlib import Path

from appliance import check, config
from tests.support.box import socket_source
from tests.support.reports import SITE

BROKER = '[mqtt]\nbroker = "127.0.0.1:1883"\nid = "north"\n'


def described(*sections):
    lines = check.describe(config.loads(SITE + "".join(sections), Path("hansho.toml")))
    return "\n".join(line.en for line in lines), "\n".join(line.ja for line in lines)


def test_it_says_who_is_told_of_what_and_repeats_no_secret():
    english, japanese = described(
        '[[line]]\ntoken = "SECRET"\n',
        '[[ntfy]]\nurl = "https://ntfy.example.jp/SECRET"\n',
        '[heartbeat]\nurl = "https://monitor.example.jp/SECRET"\ninterval = 30\n',
    )
    assert "Messages to LINE 1: alerts. Of an alert, only its start and end.\n" in english
    assert "Messages to ntfy 1: alerts, drills, faults.\n" in english
    assert "called every 30 s" in english and "SECRET" not in english + japanese


def test_it_says_what_a_hub_watches_and_what_a_box_lets_a_hub_do():
    hub, _ = described(socket_source(7100), BROKER, 'republish = "jma-socket"\nboxes = ["gym"]\n')
    assert "passes on jma-socket. It watches gym and every box" in hub and "No hub can silence it" in hub
    box, _ = described(BROKER, "remote_silence = true\n[drill]\nremote = true\n")
    assert "this box is north. It joins a hub's drill. A hub can silence it." in box
