"""From a stock Raspberry Pi OS image to one with Hansho on it, which is the same for every box."""

import lzma
import os
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from . import identity, manifest, root
from .machine import Stop, ask, run, say, within

_TOOLS = {"mcopy": "mtools", "e2fsck": "e2fsprogs", "resize2fs": "e2fsprogs", "losetup": "mount"}
_SECTOR, _TABLE, _ENTRY = 512, 446, struct.Struct("<4xB3xII")
_FAT, _LINUX = (0x06, 0x0B, 0x0C, 0x0E), 0x83
# A stock image has next to no room. The Pi grows it to fill the card at its first boot.
_GROWTH = 1 << 30
_CHUNK = 1 << 20


class Partition(NamedTuple):
    kind: int
    first: int
    sectors: int


def build(source: Path, stock: Path, output: Path) -> None:
    listing = output.with_suffix(".json")
    if missing := sorted({package for tool, package in _TOOLS.items() if not shutil.which(tool)}):
        command = f"sudo apt install {' '.join(missing)}"
        raise Stop(f"必要なプログラムがありません: {command}", f"a program is missing: {command}")
    if output.suffix != ".img":
        raise Stop("--output の名前は .img で終えてください", "the name after --output must end in .img")
    for path in filter(os.path.lexists, (output, listing)):
        raise Stop(
            f"{path} がすでにあります。消すか、--output で別の名前を指定してください",
            f"{path} is already there: remove it, or give another name with --output",
        )
    output.parent.resolve(strict=True)
    root.keep_mounts_private()
    # Beside the result, which is too large for a /tmp in memory and must not appear half made.
    with tempfile.TemporaryDirectory(dir=output.parent, prefix=f".{output.name}.") as name:
        work = Path(name).resolve()
        draft, system, firmware = work / "card.img", work / "root", work / "firmware"
        say(f"{stock} を複製しています", f"Copying {stock}")
        unpack(stock, draft)
        fat, ext4 = partitions(draft, stock)
        with (
            files_of(draft, fat, firmware),
            _root_of(draft, grow(draft, ext4), system),
            ExitStack() as mounts,
        ):
            if not (within(system, "boot/firmware").is_dir() and (firmware / "config.txt").is_file()):
                raise Stop(
                    f"{stock} は Bookworm 以降の Raspberry Pi OS ではありません",
                    f"{stock} is not Raspberry Pi OS Bookworm or later: it has no /boot/firmware/config.txt",
                )
            mounts.enter_context(root.mounted(within(system, "boot/firmware"), "--bind", firmware))
            identity.refuse_secrets(system)
            root.install(source, system, [], {})
            identity.make_anonymous(system)
            init_format = manifest.init_format(system)
            # So that what was deleted is gone, and the image packs well.
            ask("fstrim", system)
        say("Raspberry Pi Imager 用の一覧を書いています", "Writing the manifest for Raspberry Pi Imager")
        text = manifest.describe(draft, output.resolve(), init_format)
        draft.replace(output)
    listing.write_text(text, encoding="utf-8")
    for path in (output, listing):
        os.chown(path, int(os.environ.get("SUDO_UID", -1)), int(os.environ.get("SUDO_GID", -1)))
    say(
        f"{output} ができました。Wi-Fi を設定するには Imager のリポジトリに {listing} を指定します",
        f"Made {output}. For Imager to offer its Wi-Fi settings, choose {listing} as its content repository",
    )


def unpack(stock: Path, draft: Path) -> None:
    with stock.open("rb") as packed, draft.open("wb") as target:
        is_xz = packed.peek(6).startswith(b"\xfd7zXZ\0")
        try:
            with lzma.open(packed) if is_xz else packed as image:
                while chunk := image.read(_CHUNK):
                    if chunk == bytes(len(chunk)):
                        target.seek(len(chunk), os.SEEK_CUR)
                    else:
                        target.write(chunk)
        except (lzma.LZMAError, EOFError):
            raise _damaged(stock) from None
        target.truncate()


def partitions(image: Path, stock: Path) -> tuple[Partition, Partition]:
    with image.open("rb") as file:
        sector = file.read(_SECTOR).ljust(_SECTOR, b"\0")
    fat, ext4, *others = (Partition(*each) for each in _ENTRY.iter_unpack(sector[_TABLE:-2]))
    laid_out = fat.kind in _FAT and ext4.kind == _LINUX and fat.first < ext4.first
    if not (sector.endswith(b"\x55\xaa") and laid_out) or any(each.kind for each in others):
        raise Stop(
            f"{stock} は Raspberry Pi OS のイメージ（.img か .img.xz、パーティション2つ）ではありません",
            f"{stock} is not a Raspberry Pi OS image: an .img or .img.xz with a FAT and a Linux partition",
        )
    if (ext4.first + ext4.sectors) * _SECTOR > image.stat().st_size:
        raise _damaged(stock)
    return fat, ext4


def grow(image: Path, last: Partition) -> Partition:
    """Only its length changes, since cmdline.txt and fstab find the partitions by the table's ID."""
    last = last._replace(sectors=last.sectors + _GROWTH // _SECTOR)
    with image.open("r+b") as file:
        file.seek(_TABLE + 2 * _ENTRY.size - 4)
        file.write(struct.pack("<I", last.sectors))
        file.truncate((last.first + last.sectors) * _SECTOR)
    return last


@contextmanager
def _root_of(image: Path, partition: Partition, place: Path) -> Iterator[None]:
    device = ask("losetup", "--find", "--show", "--offset", str(partition.first * _SECTOR), image)
    if not device:
        raise Stop("ループデバイスを使えません", "no loop device can be had, as in most containers")
    # One that is detached while it is open goes when it is closed, even by a kill.
    with Path(device).open("rb"):
        run("losetup", "--detach", device)
        # 1 is "mended".
        if subprocess.run(["e2fsck", "-fp", device], stdout=subprocess.DEVNULL).returncode > 1:
            raise Stop(
                "イメージのファイルシステムが壊れているか、この e2fsck には新しすぎます",
                "the image's file system is damaged, or too new for this e2fsck",
            )
        run("resize2fs", device)
        place.mkdir()
        with root.mounted(place, "-t", "ext4", device):
            yield


@contextmanager
def files_of(image: Path, partition: Partition, folder: Path) -> Iterator[None]:
    """Copied out, and what changes copied back, since not every kernel can mount FAT."""

    def mtools(tool: str, *arguments: str | Path) -> None:
        drive = f"{image.name}@@{partition.first * _SECTOR}"
        run("env", "-C", image.parent, "LC_ALL=C.UTF-8", "MTOOLS_SKIP_CHECK=1", tool, "-i", drive, *arguments)

    def written() -> dict[Path, int | None]:
        return {
            path: None if path.is_dir() else path.stat().st_ctime_ns for path in sorted(folder.rglob("*"))
        }

    folder.mkdir()
    mtools("mcopy", "-s", "-n", "::*", folder)
    before = written()
    yield
    after = written()
    for path in sorted(before.keys() - after.keys(), reverse=True):
        mtools("mrd" if before[path] is None else "mdel", f"::{path.relative_to(folder)}")
    for path, time in after.items():
        if time is None and path not in before:
            mtools("mmd", f"::{path.relative_to(folder)}")
        elif time != before.get(path):
            mtools("mcopy", "-o", path, f"::{path.relative_to(folder)}")


def _damaged(stock: Path) -> Stop:
    return Stop(
        f"{stock} は途中で切れているか壊れています。ダウンロードし直してください",
        f"{stock} is cut short or damaged: download it again",
    )
