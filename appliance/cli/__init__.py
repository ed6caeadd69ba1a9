"""The `hansho` command: one file a command, each imported only when it is run."""

import importlib
import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import click

from appliance.cli import japanese
from appliance.cli.common import complain, language_option
from appliance.cli.japanese import both
from appliance.language import Language, Problem

COMMANDS = (
    *("demo", "init", "regions", "check", "run", "decode", "replay"),
    *("status", "drill", "silence", "reset", "selftest", "test-message", "reload", "history", "forget"),
    *("password", "backup", "restore", "safe-pins", "bench"),
)


class _Commands(click.Group):
    def main(self, args: Sequence[str] | None = None, *more: Any, **options: Any) -> Any:
        if args is None and sys.getfilesystemencoding() == "ascii":
            # Such a locale would lose the kanji of arguments, file names and output. A child inherits this.
            os.environ["PYTHONUTF8"] = "1"
            os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
        # A terminal that cannot show Japanese gets question marks, not a traceback.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
        language = japanese.asked_language(sys.argv[1:] if args is None else args)
        with japanese.spoken() if language == "ja" else nullcontext():
            return super().main(args, *more, **options)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if not isinstance(formatter, japanese.Formatter):
            return super().format_commands(ctx, formatter)
        # click would cut each text short in English, and then it could not be looked up.
        texts = {name: getattr(self.get_command(ctx, name), "help", "") for name in COMMANDS}
        with formatter.section("コマンド"):
            formatter.write_dl(
                (name, japanese.HELP.get(text, text).partition("。")[0]) for name, text in texts.items()
            )
        return None

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"appliance.cli.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except Problem as problem:
            complain(problem.text[ctx.meta["language"]])
            ctx.exit(1)
        except BrokenPipeError:
            # The reader has seen enough, as `head` does. Keep the flush at exit from failing too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
    help=both(
        "気象庁の緊急地震速報と津波警報を知らせる警報装置です。",
        "An alert box for JMA's earthquake early warnings and tsunami warnings.",
    ),
)
@click.version_option(package_name="hansho")
@language_option
def main(language: Language) -> None:
    pass
