import asyncio
import io
import json
import os
import re
import shutil
import subprocess
import tempfile
import wave
import zipfile
from datetime import timedelta
from pathlib import Path
from typing import get_args

import msgspec
import pytest

from appliance import backup, config
from appliance.backup import archive, placing
from appliance.backup.document import FILES
from appliance.cli import owner
from appliance.language import Problem
from appliance.protocol.requests import Reload, Silence, StartDrill
from appliance.store import history, state
from appliance.store.password import read_hash
from appliance.telegrams.encode import tsunami_code
from tests.support.box import (
    Distributor,
    eventually,
    free_port,
    hansho,
    new_quake,
    running,
    socket_source,
    write_config,
)
from tests.support.reports import KAGA, SITE, now, tsunami
from tests.support.story import relay
from tests.web.staged import PASSWORD, set_cheap_password

SAMPLE = Path(__file__).with_name("format-1.hansho")
# Every secret has "s3cret" in it. Some keys are spelt as only the lenient reader would take them.
FULL = """name = "能登小学校"  # the old hook was https://127.0.0.1:9/s3cret
[Internet]
proxy = "http://user:s3cret@127.0.0.1:9"
ca_file = "../outside/both.pem"
[[source]]
type = "dmdata"
url = "https://127.0.0.1:9/?key=s3cret"
Key-File = "../outside/key"
[mqtt]
broker = "127.0.0.1:9"
id = "gym"
PASSWORD = "s3cret"
[[webhook]]
url = "https://127.0.0.1:9/s3cret"
format = "slack"
secret = "s3cret-s3cret-s3cret"
[[LINE]]
token = "s3cret"
url = "https://127.0.0.1:9"
[[ntfy]]
url = "https://127.0.0.1:9/s3cret"
token = "tk_s3cret"
[heartbeat]
url = "https://127.0.0.1:9/s3cret"
[web]
cert_file = "../outside/both.pem"
[voice]
clips = "../outside/声"
[instruction]
earthquake = { text = "校庭へ", sound = "../outside/say.wav" }
tsunami = { text = "屋上へ", sound = "../outside/more/say.wav" }
[drill]
file = "../outside/drill.toml"
"""


def write_sound(path, level):
    path.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 16_000, 0, "NONE", ""))
        file.writeframes(bytes([0, level]) * 1600)


@pytest.fixture
def full(tmp_path):
    outside = tmp_path / "outside"
    for level, name in enumerate(("声/chime-eew.wav", "say.wav", "more/say.wav"), 10):
        write_sound(outside / name, level)
    (outside / "key").write_text("AKe.s3cret\n")
    (outside / "drill.toml").write_text('[[step]]\nat = 0\nsend = "earthquake"\n')
    make = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=box -keyout - -out -"
    (outside / "both.pem").write_bytes(subprocess.run(make.split(), capture_output=True, check=True).stdout)
    path = write_config(tmp_path / "old", FULL)
    set_cheap_password(tmp_path / "old/state")
    return path


def made(path, *, history=False, secrets=False):
    backup.make(path, out := io.BytesIO(), history=history, with_secrets=secrets)
    return out


def members(file):
    with zipfile.ZipFile(file) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def altered(changes, **manifest):
    """The sample, with a manifest that agrees with the changes unless it is told not to."""
    held = {name: data for name, data in (members(SAMPLE) | changes).items() if data is not None}
    listed = {"members": [name for name in held if name != archive.MANIFEST]}
    held[archive.MANIFEST] = json.dumps(json.loads(held[archive.MANIFEST]) | listed | manifest)
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, data in held.items():
            packed.writestr(name, data)
    return out


def tree(folder):
    files = (path for path in folder.rglob("*") if ".db" not in path.name)
    return {path: path.is_file() and path.read_bytes() for path in files}


def test_a_new_card_gets_everything_and_the_comments(full, tmp_path):
    file, new = made(full, secrets=True), tmp_path / "new/hansho.toml"
    before, own = config.load(full), tree(tmp_path / "outside")
    shutil.rmtree(tmp_path / "outside")
    restored = backup.restore(file, new)
    after = config.load(new)
    assert (restored.enter_again, restored.password) == ((), True)
    assert (after.site, after.webhooks, after.mqtt) == (before.site, before.webhooks, before.mqtt)
    for path, name in (
        (after.voice.clips / "chime-eew.wav", "声/chime-eew.wav"),
        (after.instructions.earthquake.sound, "say.wav"),
        (after.instructions.tsunami.sound, "more/say.wav"),
        (after.drill.file, "drill.toml"),
        (after.sources[0].key_file, "key"),
        (after.web.cert_file, "both.pem"),
    ):
        assert path.read_bytes() == own[tmp_path / "outside" / name]
        assert path.resolve().is_relative_to(new.parent)
    assert after.sources[0].key_file.stat().st_mode & 0o777 == 0o640
    assert read_hash(after.system.state_dir).matches(PASSWORD)
    assert "# the old hook" in new.read_text()
    once = tree(new.parent)
    backup.restore(file, new)
    assert tree(new.parent) == once


def test_secrets_that_are_left_out_are_nowhere_and_are_asked_for(full, tmp_path):
    file = made(full)
    assert not re.search(b"s3cret|PRIVATE KEY|scrypt", b"".join(members(file).values()))
    restored = backup.restore(file, tmp_path / "new/hansho.toml")
    assert [words.en.partition(" (it")[0] for words in restored.enter_again] == [
        "the DMDATA API key (dmdata)",
        "the MQTT password",
        "the proxy's user name and password",
        "the page's certificate and key",
        "a webhook (slack)",
        "LINE",
        "ntfy",
        "the heartbeat URL",
        "the page's password",
    ]


def test_a_box_keeps_its_own_secrets_but_gives_none_to_another_host(full):
    file, before = made(full), config.load(full)
    assert backup.restore(file, full).enter_again == ()
    after = config.load(full)
    assert (after.sources, after.webhooks, after.mqtt) == (before.sources, before.webhooks, before.mqtt)
    assert (after.internet.proxy, after.web) == (before.internet.proxy, before.web)
    assert (after.line, after.ntfy, after.heartbeat) == (before.line, before.ntfy, before.heartbeat)
    full.write_text(full.read_text().replace("127.0.0.1:9", "127.0.0.1:7"))
    assert len(backup.restore(file, full).enter_again) == 3
    after = config.load(full)
    assert (after.sources[0].key_file, after.mqtt.password, after.internet.proxy.login) == (None,) * 3


def test_a_key_from_systemds_credentials_becomes_a_key_file(tmp_path, monkeypatch):
    (tmp_path / "dmdata-key").write_text("AKe.s3cret\n")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    file = made(write_config(tmp_path / "old", '[[source]]\ntype = "dmdata"\n'), secrets=True)
    backup.restore(file, new := tmp_path / "new/hansho.toml")
    assert config.load(new).sources[0].key_file.read_text() == "AKe.s3cret"


def test_backup_knows_every_setting_that_names_a_file_or_may_be_a_secret():
    def keys(kind, path):
        if isinstance(kind, type) and issubclass(kind, msgspec.Struct):
            for field in msgspec.structs.fields(kind):
                yield from keys(field.type, f"{path}.{field.encode_name}".lstrip("."))
        elif kind is Path or re.search("url|secret|password|token|key|login", path):
            yield path
        else:
            for inner in get_args(kind):
                yield from keys(inner, path)

    taken_out = {"source.url", "mqtt.password", "internet.proxy.login"}
    fitted = {"system.state_dir", "panel.path"}
    found = {
        key
        for key in keys(config.Config, "")
        if not key.startswith(("webhook.", "line.", "ntfy.", "heartbeat."))
    }
    assert found == FILES.keys() | taken_out | fitted


def test_format_1_still_opens(tmp_path):
    done = hansho("restore", SAMPLE, "--config", tmp_path / "hansho.toml")
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "Site: 能登小学校")
    restored = config.load(tmp_path / "hansho.toml")
    assert restored.instructions.tsunami.sound.read_bytes()[:4] == b"RIFF"
    assert restored.sources[0].key_file.read_text() == "AKe.sample"
    assert read_hash(tmp_path / "state").matches(PASSWORD)
    [entry] = history.entries(tmp_path / "state", kinds=["eew"])
    assert b"ND20270101000000" in entry.data
    assert not state.load(tmp_path / "state").lost


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (lambda: io.BytesIO(), "empty"),
        (lambda: io.BytesIO(SITE.encode()), "not a Hansho backup"),
        (lambda: io.BytesIO(b"PK\x05\x06" + bytes(18)), "not a Hansho backup"),
        (lambda: io.BytesIO(SAMPLE.read_bytes()[:-30]), "cut short"),
        (lambda: altered({}, format=2), "newer Hansho"),
        (lambda: altered({}, members=["sounds/gone.wav"]), "does not belong"),
        (lambda: altered({"sounds/roof.wav": None}), "lacks the file of instruction.tsunami.sound"),
        (lambda: altered({"../up": b""}), "not allowed"),
        (lambda: altered({"/top": b""}), "not allowed"),
        (lambda: altered({"sounds/../../up": b""}), "not allowed"),
        (lambda: altered({"hansho.toml": bytes(2 << 20)}), "too large"),
        (lambda: altered({"hansho.toml": b"[site]\nregions = 1"}), "settings will not do"),
        (lambda: altered({"hansho.toml": SITE + '[drill]\nfile = "../drill.toml"'}), "lacks the file"),
        (lambda: altered({"history.jsonl": b'{"entries": [[1]]}'}), "history.jsonl cannot be read"),
        (lambda: altered({"password.json": b"{}"}), "password.json cannot be read"),
        (lambda: altered({"secrets/dmdata-key": b"two words"}), "the DMDATA API key alone"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause_and_changes_nothing(tmp_path, file, cause):
    path = write_config(tmp_path / "box")
    before = tree(tmp_path)
    with pytest.raises(Problem, match=cause):
        backup.restore(file(), path)
    assert tree(tmp_path) == before


def test_no_changed_byte_is_misread():
    sound = SAMPLE.read_bytes()
    right, refused = members(SAMPLE), 0
    for place in range(len(sound)):
        try:
            opened = archive.Archive(
                io.BytesIO(sound[:place] + bytes([sound[place] ^ 0x41]) + sound[place + 1 :])
            )
        except Problem:
            refused += 1
        else:
            assert {name: opened.read(name) for name in opened.sizes} == right
    assert refused > len(sound) / 2


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "film").open("wb") as file:
        file.truncate(backup.LARGEST + 1)
    done = hansho("restore", tmp_path / "film", "--config", tmp_path / "hansho.toml")
    assert (done.returncode, "too large" in done.stderr) == (1, True)


def test_the_settings_in_it_cannot_make_the_box_write_elsewhere(tmp_path):
    elsewhere = tmp_path / "elsewhere"
    settings = f'{SITE}[system]\nstate_dir = "{elsewhere}"\n[[panel]]\ntype = "png"\npath = "{elsewhere}"\n'
    settings += f'[[panel]]\ntype = "terminal"\nport = "{elsewhere}"\n'
    backup.restore(altered({"hansho.toml": settings}), path := tmp_path / "box/hansho.toml")
    assert "elsewhere" not in path.read_text()
    assert [each.name for each in tmp_path.iterdir()] == ["box"]


def test_a_folder_that_is_a_link_is_not_followed(tmp_path):
    path = write_config(tmp_path / "box")
    (tmp_path / "box/sounds").symlink_to(tmp_path)
    with pytest.raises(Problem, match="is a link"):
        backup.restore(altered({}), path)


def test_at_every_write_the_old_settings_are_whole_and_a_failure_takes_all_back(full, tmp_path, monkeypatch):
    file, path = made(full, secrets=True), write_config(tmp_path / "new", '[voice]\nclips = "sounds/声"\n')
    write_sound(tmp_path / "new/sounds/声/chime-eew.wav", 99)
    set_cheap_password(tmp_path / "new/state", "another password")
    before, write = tree(path.parent), placing.replace_file
    in_use = {name: data for name, data in before.items() if name.suffix in (".toml", ".wav")}

    def failing(*arguments, **options):
        assert in_use.items() <= tree(path.parent).items()
        if next(countdown) == 0:
            raise OSError(28, "No space left on device")
        write(*arguments, **options)

    monkeypatch.setattr(placing, "replace_file", failing)
    for writes in range(10):
        countdown = iter(range(writes, -99, -1))
        with pytest.raises(Problem, match="the disk is full"):
            backup.restore(file, path)
        assert tree(path.parent) == before
    countdown = iter(range(10, -99, -1))
    backup.restore(file, path)


async def test_a_running_box_takes_the_settings_and_puts_the_history_before_its_own(tmp_path):
    port, telegrams = free_port(), [new_quake(region=350) for _ in range(3)]
    site = f"[site]\nregions = {KAGA}\n"
    async with running(tmp_path / "old", socket_source(port), relay(), site=site) as old:
        await (await Distributor().connect(port)).send(telegrams[0])
        await old.box.perform(StartDrill(at=now() + timedelta(days=1)))
        for _ in range(600):
            await old.box.perform(Silence())
    file, earlier = made(old.path, history=True), list(history.entries(tmp_path / "old/state"))
    async with running(tmp_path / "new", socket_source(port)) as new:
        line = await Distributor().connect(port)
        await line.send(telegrams[1])
        await eventually(lambda: list(history.telegrams(tmp_path / "new/state")))
        for added in (len(earlier), 0):
            restored = await asyncio.to_thread(backup.restore, file, new.path)
            assert f"entries added to the history: {added}" in [words.en for words in restored.notes]
        assert [words.en for words in restored.enter_again] == ["the planned drills"]
        await line.send(telegrams[2])
        await line.send(new_quake(region=KAGA))
        await eventually(lambda: new.switches() == [True])
        assert not [key for key in new.faults if key.startswith("store")]
    merged = list(history.entries(tmp_path / "new/state"))
    assert merged[: len(earlier)] == earlier
    stored = [entry.data for entry in merged if entry.data]
    assert [sent in data for sent, data in zip(telegrams, stored, strict=False)] == [True] * 3
    assert "the settings are restored from a backup" in [entry.reason.en for entry in merged]


async def test_no_restore_during_an_alert_or_one_that_would_release_a_latch(tmp_path):
    port = free_port()
    async with running(tmp_path, socket_source(port), relay(mode="latch")) as box:
        line = await Distributor().connect(port)
        for bulletin, cause in (
            (tsunami(), "during an alert"),
            (msgspec.structs.replace(tsunami("none"), issued=now() + timedelta(minutes=1)), "release press"),
        ):
            await line.send(tsunami_code(bulletin))
            before = tree(tmp_path)
            with pytest.raises(backup.NotNow, match=cause):
                await asyncio.to_thread(backup.restore, altered({}), box.path)
            assert (tree(tmp_path), box.switches()) == (before, [True])


async def test_an_alert_that_comes_in_the_middle_takes_the_restore_back(tmp_path):
    port = free_port()
    async with running(tmp_path, socket_source(port), relay()) as box:
        line, perform, before = await Distributor().connect(port), box.box.desk.perform, tree(tmp_path)

        async def overtaken(request):
            if isinstance(request, Reload):
                await line.send(tsunami_code(tsunami()))
            return await perform(request)

        box.box.desk.perform = overtaken
        with pytest.raises(backup.NotNow, match="during an alert"):
            await asyncio.to_thread(backup.restore, altered({}), box.path)
        assert (tree(tmp_path), box.switches()) == (before, [True])


def test_the_commands_overwrite_no_file_and_mend_a_broken_configuration(full, tmp_path):
    file = tmp_path / "school.hansho"
    (tmp_path / "outside/say.wav").unlink()
    done = hansho("backup", file, "--secrets", "--config", full)
    assert (done.returncode, file.stat().st_mode & 0o777) == (0, 0o600)
    assert "say.wav: there is no such file" in done.stderr
    assert "already exists" in hansho("backup", file, "--config", full).stderr
    full.write_text("[site")
    assert hansho("backup", tmp_path / "none", "--config", full).returncode == 1
    assert not (tmp_path / "none").exists()
    assert "復元しました" in hansho("restore", file, "--config", full, "--lang", "ja").stdout
    assert config.load(full).site.name == "能登小学校"
    assert full.with_name("hansho.toml.before-restore").read_text() == "[site"


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_under_sudo_all_that_is_restored_belongs_to_the_service(tmp_path, monkeypatch):
    # Here only root may be able to read Python itself, so all of it is imported first.
    backup.restore(file := altered({}), tmp_path / "hansho.toml")
    monkeypatch.setattr(owner, "_CODE", ())
    with tempfile.TemporaryDirectory() as folder:
        os.chown(folder, 65534, 65534)
        with owner.as_owner_of(path := Path(folder, "hansho.toml")):
            backup.restore(file, path)
        assert {path.stat().st_uid for path in Path(folder).rglob("*")} == {65534}
