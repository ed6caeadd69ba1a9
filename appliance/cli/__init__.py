"""The `hansho` command: one file a command, each imported only when it is run."""

import importlib
import io
import os
import sys

import click

from appliance.cli.common import complain
from appliance.language import Problem

COMMANDS = (
    *("demo", "init", "regions", "check", "run", "decode", "replay"),
    *("status", "drill", "silence", "reset", "selftest", "reload", "history"),
    *("password", "backup", "restore", "safe-pins", "bench"),
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"appliance.cli.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def invoke(self, ctx: click.Context) -> object:
        # A terminal that cannot show Japanese gets question marks, not a traceback.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
        try:
            return super().invoke(ctx)
        except Problem as problem:
            complain(problem.text[ctx.meta.get("language") or "en"])
            ctx.exit(1)
        except BrokenPipeError:
            # The reader has seen enough, as `head` does. Keep the flush at exit from failing too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="hansho")
def main() -> None:
    """An alert box for JMA's earthquake early warnings and tsunami warnings."""
