"""`hansho backup`."""

import os
from contextlib import suppress
from pathlib import Path

import click

from appliance import backup
from appliance.cli.common import complain, config_option, language_option
from appliance.cli.japanese import both
from appliance.cli.owner import as_owner_of
from appliance.config.feed_access import KEY_CREDENTIAL, dmdata_key
from appliance.language import Language, Problem, Text
from appliance.store import database
from appliance.terminal.printable import printable

_ROOTS_KEY = Path("/etc/credstore", KEY_CREDENTIAL)


@click.command(
    help=both(
        "設定と独自の音声を、1つの新しいファイルに保存します。",
        "Save the settings and the site's own sounds as one new file.",
    )
)
@click.argument("file", required=False, type=click.Path(path_type=Path, readable=False))
@config_option
@click.option("--history", is_flag=True, help=both("履歴も含めます。", "With the history."))
@click.option(
    "--secrets",
    is_flag=True,
    help=both(
        "キー、パスワード、通知先も含めます。暗号化はされません。",
        "With keys, passwords and webhooks, unencrypted.",
    ),
)
@language_option
def command(file: Path | None, config_path: Path, history: bool, secrets: bool, language: Language) -> None:
    path = file or Path()
    path = path / backup.file_name() if os.path.isdir(path) else path  # noqa: PTH112
    key = None
    with suppress(Problem):
        key = dmdata_key(_ROOTS_KEY) if secrets else None
    try:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as out:
            try:
                with as_owner_of(config_path):
                    skipped = backup.make(config_path, out, history=history, with_secrets=secrets, key=key)
                out.flush()
                os.fsync(out.fileno())
            except BaseException:
                path.unlink()
                raise
            with suppress(KeyError, ValueError, OSError):
                os.fchown(out.fileno(), int(os.environ["SUDO_UID"]), int(os.environ["SUDO_GID"]))
    except FileExistsError:
        raise Problem(f"{path} はすでにあります", f"{path} already exists") from None
    except OSError as error:
        why = database.cause(error)
        raise Problem(f"{path} に書き込めません: {why.ja}", f"cannot write {path}: {why.en}") from None
    for words in skipped:
        complain((Text("含めませんでした: ", "left out: ") + words)[language])
    saved = Text(f"{path} に保存しました。", f"Saved as {path}. ")
    if secrets:
        saved += Text(
            "キーとパスワードを含むため、厳重に保管してください", "It holds keys and passwords: keep it safe"
        )
    else:
        saved += Text("キー、パスワード、通知先は含みません", "It holds no key, password or webhook")
    print(printable(saved[language]))
