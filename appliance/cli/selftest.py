"""`hansho selftest`: walk an installer through each output."""

import sys
import time
from pathlib import Path

import click

from appliance.cli.common import config_option, language_option
from appliance.cli.japanese import both
from appliance.cli.remote import ask, tell
from appliance.language import Language, Text
from appliance.protocol.requests import ExerciseRelay, GetStatus, SelfTest
from appliance.terminal.printable import printable

_SECONDS = 2.0


@click.command(
    help=both(
        "ランプ、パネル、チャイム、各リレーを試験します。リレーは、同意しない限り動きません。"
        "マイクがあるときは、放送の起動リレーだけが動きます。",
        "Test the lamps, panel and chime, then each relay. No relay moves unless you answer yes, "
        "but the amplifier's on a box with a microphone.",
    )
)
@config_option
@language_option
def command(config_path: Path, language: Language) -> None:
    tell(config_path, SelfTest(), language)
    while (status := ask(config_path, GetStatus()).status) and status.sound and status.sound.checking:
        time.sleep(0.2)
    assert status
    if status.sound and status.sound.last_check:
        print(printable(status.sound.last_check[language]))
    failed = []
    tested = []
    for relay in status.relays:
        name = printable(relay.name)
        move = Text(
            f"{name} を{_SECONDS:g}秒間作動させますか？ 接続した機械やサイレンが実際に動きます",
            f"Turn {name} on for {_SECONDS:g} s? Whatever is wired to it will really move",
        )
        if not _confirm(move[language], default=False):
            continue
        tell(config_path, ExerciseRelay(relay=relay.name, seconds=_SECONDS), language)
        time.sleep(_SECONDS)
        tested.append(relay.name)
        if not _confirm(Text("正しく動きましたか？", "Did it work as it should?")[language], default=True):
            failed.append(Text(f"{name} が正しく動きません", f"{name} did not work"))
    status = ask(config_path, GetStatus()).status
    assert status
    for relay in status.relays:
        if relay.name in tested and relay.on_ms is not None:
            times = Text(f"接点の作動 {relay.on_ms} ms", f"the contact went on in {relay.on_ms} ms")
            if relay.off_ms is not None:
                times += Text(f"、復帰 {relay.off_ms} ms", f", and off in {relay.off_ms} ms")
            print(printable(f"{relay.name}: {times[language]}"))
    failed += [fault.text for fault in status.faults]
    for trouble in failed:
        print(printable((Text("故障: ", "FAULT: ") + trouble)[language]))
    if not failed:
        print(Text("故障はありません", "No faults.")[language])
    for caution in status.cautions:
        print(printable((Text("制限あり: ", "Caution: ") + caution.text)[language]))
    sys.exit(int(bool(failed)))


def _confirm(question: str, default: bool) -> bool:
    """With nobody there to answer, the answer is the default."""
    try:
        answer = input(f"{question} [{'Y/n' if default else 'y/N'}] ").strip().lower()
    except EOFError:
        print()
        return default
    return answer in ("y", "yes", "ｙ", "はい") if answer else default
