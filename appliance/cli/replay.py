"""`hansho replay`: what this configuration would have done."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from appliance import config
from appliance.cli.common import config_option, json_option, language_option
from appliance.cli.japanese import both
from appliance.cli.period import since_option, until_option
from appliance.cli.telegram_files import TelegramFiles
from appliance.language import Language, Text
from appliance.protocol.events import Event, Spoke, Switched
from appliance.service.replay import Replay
from appliance.telegrams import DecodeError, Decoder
from appliance.terminal.event_lines import json_line, plain_lines
from appliance.terminal.paint import wants_colour

if TYPE_CHECKING:
    from appliance.outputs.voice.recording import Recording


@click.command(
    help=both(
        "この設定ならどう動いたかを示します。機器にも保存された状態にも触れません。",
        "Show what this configuration would have done. Touches no hardware and no saved state.",
    )
)
@click.argument("paths", metavar="FILE...", nargs=-1)
@config_option
@click.option(
    "--history",
    "stored",
    is_flag=True,
    help=both("本体が保存している電文を再生します。", "Replay the telegrams that the box has stored."),
)
@click.option(
    "--sound",
    "sound_path",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help=both(
        "スピーカーから出たはずの音を、この WAV ファイルに書きます。",
        "Write what the speaker would have played to this WAV file.",
    ),
)
@since_option
@until_option
@json_option
@language_option
def command(
    paths: tuple[str, ...],
    config_path: Path,
    stored: bool,
    sound_path: Path | None,
    since: datetime | None,
    until: datetime | None,
    as_json: bool,
    language: Language,
) -> None:
    if bool(paths) == stored or ((since or until) and not stored):
        usage = Text(
            "ファイルか --history の一方を指定してください（--since と --until は --history 用です）",
            "give either files or --history; --since and --until go with --history",
        )
        raise click.UsageError(usage[language])
    loaded, files = config.load(config_path), TelegramFiles(paths, language)
    colour, moved = wants_colour(1), False

    def events(replay: Replay) -> Iterator[Event]:
        if stored:
            yield from _from_history(replay, loaded.system.state_dir, since, until)
        for name, report in files:
            yield from replay.hear(report, Path(name).name)
        yield from replay.finish()

    with _recording(sound_path, loaded, language) as recording:
        replay = Replay(loaded, recording)
        for complaint in replay.complaints:
            print(complaint[language], file=sys.stderr)
        for event in events(replay):
            moved = moved or isinstance(event, Switched | Spoke)
            if not as_json:
                sys.stdout.writelines(f"{line}\n" for line in plain_lines(event, language, colour))
            elif line := json_line(event, language):
                sys.stdout.buffer.write(line + b"\n")
        if recording and recording.is_empty and files.failed:
            # A mistyped name must not cost an earlier recording.
            sys.exit(1)
    if not (moved or as_json):
        print(Text("作動する出力はありませんでした", "No output would have moved.")[language])
    sys.stdout.flush()
    sys.exit(int(files.failed))


@contextmanager
def _recording(path: Path | None, loaded: config.Config, language: Language) -> Iterator["Recording | None"]:
    if path is None:
        yield None
        return
    from appliance.outputs.voice.recording import record

    with record(path, loaded) as recording:
        yield recording
    if recording.is_empty:
        silent = Text(
            "放送はなかったため、音の入っていないファイルです", "nothing was said, so it holds no sound"
        )
        print(f"{path}: {silent[language]}", file=sys.stderr)


def _from_history(
    replay: Replay, state_dir: Path, since: datetime | None, until: datetime | None
) -> Iterator[Event]:
    """Each at the time when it came, so that what was too old then is too old now."""
    from appliance.store import history

    decoders: dict[str, Decoder] = defaultdict(Decoder)
    for telegram in history.telegrams(state_dir, since=since, until=until):
        try:
            reports = decoders[telegram.source].feed(telegram.data, telegram.time.timestamp(), telegram.time)
        except DecodeError:
            # `hansho history --kind unreadable` lists these.
            continue
        for report in reports:
            yield from replay.hear(report, telegram.source, telegram.time)
