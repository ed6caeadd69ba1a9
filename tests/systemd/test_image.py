"""The parts of making an image that need neither root nor a system to install into."""

import hashlib
import json
import lzma
import subprocess
from pathlib import Path

import pytest

from systemd.installer import identity, image, machine, manifest, root, system


@pytest.fixture(autouse=True)
def english(monkeypatch):
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    monkeypatch.setenv("PATH", "/usr/sbin:/usr/bin:/sbin:/bin")


@pytest.fixture
def stock(tmp_path):
    path = tmp_path / "stock.img"
    path.write_bytes(bytes(5 << 20))
    subprocess.run(["sfdisk", "--quiet", path], input=b"label-id: 0x1234abcd\n1M,2M,c\n3M,,83\n", check=True)
    return path


def tree(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def test_a_packed_image_is_unpacked_and_grown_and_keeps_its_id(stock, tmp_path):
    packed, draft = tmp_path / "stock.img.xz", tmp_path / "draft"
    packed.write_bytes(lzma.compress(stock.read_bytes(), preset=0))
    image.unpack(packed, draft)
    assert draft.read_bytes() == stock.read_bytes()
    image.grow(draft, image.partitions(draft, packed)[1])
    table = json.loads(subprocess.check_output(["sfdisk", "--json", draft]))["partitiontable"]
    assert table["id"] == "0x1234abcd" and draft.stat().st_size == 1029 << 20
    assert [(each["start"], each["size"]) for each in table["partitions"]] == [
        (2048, 4096),
        (6144, 1026 << 11),
    ]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:-512], "cut short"),
        (lambda data: lzma.compress(data, preset=0)[:-30], "cut short"),
        (lambda data: b"<html>Not found</html>", "not a Raspberry Pi OS image"),
        (lambda data: b"", "not a Raspberry Pi OS image"),
    ],
)
def test_a_bad_download_is_named(stock, tmp_path, spoil, cause):
    stock.write_bytes(spoil(stock.read_bytes()))
    with pytest.raises(machine.Stop, match=cause):
        image.unpack(stock, tmp_path / "draft")
        image.partitions(tmp_path / "draft", stock)


def test_what_changes_on_the_boot_partition_is_written_back(stock, tmp_path):
    drive = ("-i", f"{stock}@@1M")
    subprocess.run(["mformat", *drive, "-T", "4096", "::"], check=True)
    given = tree(tmp_path / "given", {"config.txt": b"old", "gone": b"", "overlays/a.dtbo": b"kept"})
    subprocess.run(["mcopy", *drive, "-s", *given.iterdir(), "::"], check=True)
    fat = image.partitions(stock, stock)[0]
    with image.files_of(stock, fat, tmp_path / "first"):
        tree(tmp_path / "first", {"config.txt": b"new", "new/hansho-NOT-SET-UP.txt": b"note"})
        (tmp_path / "first/gone").unlink()
    with image.files_of(stock, fat, again := tmp_path / "again"):
        found = {
            str(path.relative_to(again)): path.read_bytes() for path in again.rglob("*") if path.is_file()
        }
    assert found == {"config.txt": b"new", "new/hansho-NOT-SET-UP.txt": b"note", "overlays/a.dtbo": b"kept"}


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("etc/shadow", b"root:*:1::::::\npi:$y$j9T$salt$hash:1::::::\n"),
        ("etc/shadow", b"pi:!$6$locked$hash:1::::::\n"),
        ("home/pi/.ssh/authorized_keys", b""),
        ("etc/NetworkManager/system-connections/school.nmconnection", b""),
        ("boot/firmware/firstrun.sh", b""),
        ("etc/credstore/dmdata-key", b""),
        ("var/lib/hansho/password.json", b""),
    ],
)
def test_a_card_that_has_been_used_is_refused(tmp_path, name, data):
    identity.refuse_secrets(tree(tmp_path, {"etc/shadow": b"root:*:1::::::\npi:!:1::::::\nx:!*:1::::::\n"}))
    with pytest.raises(machine.Stop, match=name):
        identity.refuse_secrets(tree(tmp_path, {name: data}))


@pytest.mark.parametrize(("before", "after"), [(b"0123456789abcdef" * 2, b""), (b"uninitialized\n",) * 2])
def test_an_image_has_no_identity_but_its_name(tmp_path, before, after):
    made = ("etc/ssh/ssh_host_ed25519_key", "var/lib/dbus/machine-id", "var/lib/systemd/random-seed")
    files = {"etc/machine-id": before, "etc/hosts": b"127.0.0.1 localhost\n127.0.1.1\t\traspberrypi\n"}
    identity.make_anonymous(tree(tmp_path, files | dict.fromkeys((*made, "etc/ssh/sshd_config"), b"x")))
    assert {
        str(path.relative_to(tmp_path)): path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()
    } == {
        "etc/machine-id": after,
        "etc/hostname": b"hansho\n",
        "etc/hosts": b"127.0.0.1 localhost\n127.0.1.1\thansho\n",
        "etc/ssh/sshd_config": b"x",
    }


def test_a_link_in_the_image_never_leads_to_this_machine(tmp_path):
    outside = tree(tmp_path / "outside", {"hostname": b"mine", "ssh_host_key": b"mine"})
    (inside := tmp_path / "root").joinpath("etc").mkdir(parents=True)
    (inside / "etc/hostname").symlink_to(outside / "hostname")
    (inside / "etc/ssh").symlink_to(outside)
    (inside / "etc/resolv.conf").symlink_to("../../../run/resolv.conf")
    identity.make_anonymous(inside)
    assert [path.read_bytes() for path in outside.iterdir()] == [b"mine", b"mine"]
    assert machine.within(inside, "etc/resolv.conf") == inside / "run/resolv.conf"


@pytest.mark.parametrize(
    ("files", "init_format"),
    [((), "systemd"), (("usr/bin/cloud-init", "boot/firmware/user-data"), "cloudinit-rpi")],
    ids=["Bookworm", "Trixie"],
)
def test_the_manifest_tells_imager_how_to_set_wifi(stock, tmp_path, files, init_format):
    found = manifest.init_format(tree(tmp_path, dict.fromkeys(files, b"")))
    listing = json.loads(manifest.describe(stock, Path("/home/私/a b.img"), found))
    [entry] = listing["os_list"]
    assert (entry["init_format"], entry["url"]) == (init_format, "file:///home/%E7%A7%81/a%20b.img")
    assert entry["extract_size"] == 5 << 20
    assert entry["extract_sha256"] == hashlib.sha256(stock.read_bytes()).hexdigest()
    assert all(set(device["tags"]) & set(entry["devices"]) for device in listing["imager"]["devices"])


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"usr/bin/dpkg": b"\x7fELF\x01\x01\x01" + bytes(9) + b"\x03\0\x28\0"}, "32-bit"),
        ({"boot/firmware/.keep": b""}, "mount the boot partition"),
    ],
)
def test_a_root_that_cannot_work_is_refused_before_anything_is_run(tmp_path, files, cause):
    system.refuse_32_bit(Path("/"))
    programs = dict.fromkeys(("usr/bin/dpkg", "usr/bin/python3", "usr/bin/systemctl"), b"\x7fELF\x02")
    with pytest.raises(machine.Stop, match="is it the root"):
        root.install(Path(), tmp_path, [], {})
    with pytest.raises(machine.Stop, match=cause):
        root.install(Path(), tree(tmp_path, programs | files), [], {})
