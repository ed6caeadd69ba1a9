"""gzip and zip, inflated a little at a time and never past a limit."""

import io
import zipfile
import zlib

from appliance.telegrams import limits
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.steps import Steps

GZIP = b"\x1f\x8b\x08"
ZIP = b"PK\x03\x04"
_GZIP_WINDOW = 31
_BYTES_IN, _BYTES_OUT = 4096, 32768


class Inflater:
    """For one message: all that it holds shares one limit."""

    def __init__(self) -> None:
        self._left = limits.INFLATED_BYTES

    def gunzip(self, data: bytes, start: int) -> Steps[tuple[bytes, int]]:
        """The contents of the gzip stream at `start`, and where that stream ends."""
        stream, chunks, position = zlib.decompressobj(_GZIP_WINDOW), [], start
        while True:
            piece = data[position : position + _BYTES_IN]
            try:
                chunk = stream.decompress(piece, _BYTES_OUT)
            except zlib.error as error:
                raise DecodeError(
                    f"gzip のデータが壊れています（{error}）", f"the gzip data is damaged ({error})"
                ) from None
            chunks.append(self._counted(chunk))
            if stream.eof:
                return b"".join(chunks), position + len(piece) - len(stream.unused_data)
            if not piece and not chunk:
                raise DecodeError("gzip のデータが途中で切れています", "the gzip data is cut short")
            position += len(piece) - len(stream.unconsumed_tail)
            yield

    def unzip(self, data: bytes) -> Steps[list[bytes]]:
        members = []
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                for entry in archive.infolist():
                    # Folders, and the notes that macOS adds.
                    if entry.filename.endswith(("/", ".DS_Store")) or entry.filename.startswith("__MACOSX/"):
                        continue
                    # zipfile puts no bound on what the other methods inflate in one read.
                    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                        raise NotImplementedError("only the deflate method is read")
                    with archive.open(entry) as member:
                        chunks = []
                        while chunk := member.read(_BYTES_OUT):
                            chunks.append(self._counted(chunk))
                            yield
                    members.append(b"".join(chunks))
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError) as error:
            cause = repr(str(error)[:80])
            raise DecodeError(f"zip を読めません（{cause}）", f"the zip cannot be read ({cause})") from None
        return members

    def _counted(self, chunk: bytes) -> bytes:
        self._left -= len(chunk)
        if self._left < 0:
            raise limits.past_limit(
                "展開後のバイト数", "the decompressed size in bytes", limits.INFLATED_BYTES
            )
        return chunk


def opening(data: bytes) -> bytes:
    """The first kilobyte of a message, from inside its gzip body if it has one."""
    start = data.find(GZIP, 0, 512)
    if start < 0:
        return data[:1024]
    try:
        return zlib.decompressobj(_GZIP_WINDOW).decompress(data[start : start + 2048], 1024)
    except zlib.error:
        return b""


def gunzip_small(data: bytes, most: int) -> bytes:
    """Empty unless `data` is exactly one sound gzip stream that holds less than `most` bytes."""
    stream = zlib.decompressobj(_GZIP_WINDOW)
    try:
        contents = stream.decompress(data, most)
    except zlib.error:
        return b""
    return contents if stream.eof and not stream.unused_data else b""
