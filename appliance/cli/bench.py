"""`hansho bench`: measure this box."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NoReturn

import click
import msgspec

from appliance import VERSION
from appliance.cli.common import console, language_option
from appliance.cli.japanese import both
from appliance.language import Language, Problem, Text, of_system

if TYPE_CHECKING:
    from appliance.bench.results import Results

_FILE = click.Path(path_type=Path, dir_okay=False)


class _Readable(click.File):
    def fail(
        self, message: str, param: click.Parameter | None = None, ctx: click.Context | None = None
    ) -> NoReturn:
        """click quotes the system's English."""
        name, _, why = message.rpartition(": ")
        super().fail(f"{name}: {of_system(why)[ctx.meta['language'] if ctx else 'en']}", param, ctx)


@click.command(
    help=both(
        "性能を測定します。別に起動した本体を単純な受信器と比べます。音は出ず、10分ほどかかります。",
        "Measure a separate box beside a bare receiver. It makes no sound and takes about ten minutes.",
    )
)
@click.option(
    "--samples",
    type=click.IntRange(5, 100_000),
    default=300,
    show_default=True,
    help=both("1回の比較で送る電文の数。", "Telegrams in each race."),
)
@click.option(
    "--days",
    type=click.IntRange(1, 100),
    default=10,
    show_default=True,
    help=both(
        "最後の比較の前に流す、能登半島地震の日に相当する日数。",
        "Days like Noto's to feed the box before the last race.",
    ),
)
@click.option(
    "--output",
    type=_FILE,
    default="bench.json",
    show_default=True,
    help=both("JSON の保存先。", "Where the JSON goes."),
)
@click.option(
    "--json",
    "as_json",
    is_flag=True,
    help=both(
        "表とファイルの代わりに JSON を出力します。", "Print the JSON instead of the tables and the file."
    ),
)
@click.option(
    "--plot",
    type=_FILE,
    help=both("比較の結果を SVG ファイルにも描きます。", "Also draw the races as an SVG file."),
)
@click.option(
    "--bulletin",
    type=_Readable("rb"),
    help=both(
        "負荷試験で、作った電文の代わりに使う本物の VXSE53。",
        "A real VXSE53 for the storm, in place of the made-up one.",
    ),
)
@click.option(
    "--pins",
    type=(int, int),
    metavar="A B",
    help=both(
        "この2本の本物のピンを使います。何も接続しないでください。",
        "Use these two real pins, with nothing wired to them.",
    ),
)
@click.option(
    "--campus",
    type=click.IntRange(1, 300),
    metavar="N",
    help=both("N 台が購読する親機だけを測定します。", "Measure only a hub with N subscribers."),
)
@language_option
def command(
    samples: int,
    days: int,
    output: Path,
    as_json: bool,
    plot: Path | None,
    bulletin: BinaryIO | None,
    pins: tuple[int, int] | None,
    campus: int | None,
    language: Language,
) -> None:
    from appliance.bench import footprint, loads
    from appliance.bench.measure import Benchmark
    from appliance.bench.plot import svg
    from appliance.bench.results import Results
    from appliance.bench.rig import Rig

    results = Results(version=VERSION, machine=footprint.machine(), simulated_pins=pins is None)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hansho-bench-")))
        if campus:
            from appliance.bench.campus import measure

            results.campus, results.figures["subscribers"] = (
                measure(folder, campus, _track("campus", samples)),
                campus,
            )
        else:
            Benchmark(Rig(folder, stack, pins), results, samples, _track).run(
                bulletin.read() if bulletin else loads.intensities(), days
            )
    if as_json:
        sys.stdout.buffer.write(msgspec.json.encode(results) + b"\n")
    else:
        _show(results, language)
        _write(output, msgspec.json.encode(results) + b"\n")
    if plot:
        _write(plot, svg(results).encode())


def _track(stage: str, steps: int) -> Iterator[int]:
    with click.progressbar(range(steps), label=stage.ljust(16), file=sys.stderr) as bar:
        yield from bar


def _write(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise Problem(
            f"{path}: 書き込めません（{of_system(error.strerror).ja}）", f"{path}: {error.strerror}"
        ) from None
    click.echo(f"→ {path}", err=True)


def _show(results: "Results", language: Language) -> None:
    from rich.table import Table

    screen = console()
    screen.print(
        results.machine
        + (Text("（ピンは模擬）", "; simulated pins")[language] if results.simulated_pins else "")
    )
    spreads = Table("ms", "p50", "p99", "max", box=None)
    for name, race in results.races.items():
        for label, spread in ((name, race.box), ("  floor", race.floor)):
            spreads.add_row(label, f"{spread.p50:.3f}", f"{spread.p99:.3f}", f"{spread.max:.3f}")
        ratios = (getattr(race.box, key) / getattr(race.floor, key) for key in ("p50", "p99", "max"))
        spreads.add_row("  ratio", *(f"{ratio:.2f}×" for ratio in ratios), style="dim")
    others = {"sound": results.sound, "  bare stream": results.bare_sound, "panel": results.panel}
    for name, other in (others | results.campus).items():
        if other:
            spreads.add_row(name, f"{other.p50:.1f}", f"{other.p99:.1f}", f"{other.max:.1f}")
    screen.print(spreads)
    if not results.targets:
        return
    targets = Table(
        *Text("目標 実測 上限 根拠 判定", "target measured limit from result")[language].split(), box=None
    )
    targets.columns[0].no_wrap = True
    for target in results.targets:
        verdict = (Text("達成", "met") if target.met else Text("未達", "MISSED"))[language]
        cells = (
            target.name,
            f"{target.value:.4g} {target.unit}",
            f"{target.limit:.4g}",
            target.rule,
            verdict,
        )
        targets.add_row(*cells, style=None if target.met else "yellow")
    screen.print()
    screen.print(targets)
    if results.sound is None:
        unheard = Text(
            "音声は測定していません（pulseaudio と voice の追加部品が必要です）",
            "Sound was off: measuring it needs pulseaudio and the voice extra.",
        )
        screen.print(unheard[language])
