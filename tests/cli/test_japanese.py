"""Whoever asks for Japanese meets no English sentence."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner
from rich.cells import cell_len

from appliance import config
from appliance.cli import COMMANDS, japanese, main
from appliance.language import Problem
from tests.support.box import hansho

ROOT = Path(__file__).parents[2]
JAPANESE = re.compile("[ぁ-んァ-ン一-龥]")
ENGLISH = re.compile(
    r"(?<![\w'/.-])(usage|options:|error|try|no|not|is|the|and|for|or|invalid|expected|missing|default)(?![\w'/-])",
    re.IGNORECASE,
)


def run(*arguments, **environment):
    return CliRunner().invoke(main, arguments, prog_name="hansho", env={"LC_ALL": "C"} | environment)


def assert_japanese(text):
    assert JAPANESE.search(text), text
    assert not ENGLISH.search(text), text


@pytest.mark.parametrize("name", [None, *COMMANDS])
def test_every_command_and_option_has_its_help_in_japanese(name):
    command = main.get_command(click.Context(main), name) if name else main
    options = [each for each in command.params if isinstance(each, click.Option) and not each.hidden]
    for each in (command, *options):
        assert JAPANESE.search(japanese.HELP.get(each.help, "")), f"{each.name}: write help=both(ja, en)"
    words = [name] if name else []
    shown = run(*words, "--help", "--lang", "ja").output
    assert_japanese(shown)
    for each in (command, *options):
        assert "".join(japanese.HELP[each.help].split()) in "".join(shown.split())
    assert max(map(cell_len, shown.splitlines())) <= 80
    assert not JAPANESE.search(run(*words, "--help").output)


def test_it_is_asked_for_before_or_after_the_command_or_by_the_locale():
    for done in (
        run("--lang", "ja", "status", "--config", "nowhere"),
        run("status", "--lang=JA", "--config", "nowhere"),
        run("status", "-h", LC_ALL="ja_JP.UTF-8"),
        run("status", "-h", HANSHO_LANG="ja"),
    ):
        assert_japanese(done.output)
    assert run("status", "-h", "--lang", "en", LC_ALL="ja_JP.UTF-8").output.startswith("Usage:")
    assert hansho("--help", "--lang", "ja", env={"PYTHONIOENCODING": "latin-1"}).returncode == 0


@pytest.mark.parametrize(
    "line",
    [
        *("", "statsu", "re", "status --jsno", "status --zzzzzz", "status extra more", "status --json=1"),
        *("status --config", "restore", "drill flood", "drill --at noon", "drill --cancel one"),
        *("drill --list --stop", "check --json", "history --limit 0", "history --json --csv", "replay"),
        *("bench --pins 1", "bench --output /", "bench --bulletin nowhere", "demo --speed fast"),
        *("check --config /", "decode nowhere", "restore nowhere", "backup nowhere/file"),
        "init --region 390 --config /dev/null/hansho.toml",
    ],
)
def test_each_kind_of_mistake_is_explained_in_japanese(line):
    done = run("--lang", "ja", *line.split())
    assert done.exit_code in (1, 2)
    assert_japanese(done.output.splitlines()[-1])
    assert_japanese(done.output)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = 1\na = 2", "二度"),
        ("[site]\n[site]", "二度"),
        ("[site", "括弧"),
        ("a = [1 2]", "コンマ"),
        ('a = "b\n', "引用符"),
        ("a = 'b", "引用符"),
        ('a = "C:\\sounds"', "\\ の"),
        ("name", "= がありません"),
        ("a = 1 2", "余分"),
        ("a = b", "値が正しく"),
        ("= 1", "形では"),
    ],
)
def test_the_readers_complaints_about_syntax_are_in_japanese(text, cause):
    with pytest.raises(Problem) as raised:
        config.loads(text, Path("hansho.toml"))
    assert cause in raised.value.text.ja


@pytest.mark.parametrize("line", ["--help", "--zzz", "--config", "--purge", "--purge=1", "--lang fr"])
def test_so_is_the_installers_usage(line):
    command = [sys.executable, "-B", ROOT / "systemd/install", "--lang", "ja", *line.split()]
    done = subprocess.run(command, capture_output=True, text=True, env={"LC_ALL": "C.UTF-8"})
    assert done.returncode == (0 if line == "--help" else 2)
    assert_japanese(done.stdout + done.stderr)


def test_no_error_is_written_in_english_alone_or_quotes_the_systems_english():
    checked = 0
    for file in (*ROOT.glob("appliance/**/*.py"), *ROOT.glob("systemd/**/*.py")):
        for call in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            name = ast.unparse(call.func).removeprefix("click.") if isinstance(call, ast.Call) else ""
            if name in ("Problem", "Stop", "Text", "say", "UsageError", "BadParameter", "parser.error"):
                first, where = call.args[0], f"{file}:{call.lineno}"
                if isinstance(first, ast.Constant | ast.JoinedStr):
                    checked += 1
                    written = [
                        it.value for it in getattr(first, "values", [first]) if isinstance(it, ast.Constant)
                    ]
                    assert JAPANESE.search(str(written)) or not re.search("[a-z]+ [a-z]+", str(written)), (
                        where
                    )
                    assert not re.search(r"\{\w+\.strerror\}", ast.unparse(first)), f"{where}: use of_system"
    assert checked > 500
