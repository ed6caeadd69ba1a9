"""The keys, certificates and sounds that the page keeps beside the configuration."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from appliance.language import of_system
from appliance.store.files import replace_file
from appliance.web.answers import Refusal
from appliance.web.equipment.change import STORED


@contextmanager
def staged(path: Path, *files: Mapping[Path, bytes]) -> Iterator[None]:
    """Writes them. Afterwards only those stay that the configuration at `path` names."""
    folder = path.absolute().parent
    try:
        for name, data in ChainMap(*map(dict, files)).items():
            try:
                (folder / name).parent.mkdir(mode=0o750, exist_ok=True)
                replace_file(folder / name, data, mode=0o640, owner=folder.stat())
            except OSError as error:
                why = error.strerror
                raise Refusal(
                    500, f"{name}: 書き込めません（{of_system(why).ja}）", f"{name}: cannot write ({why})"
                ) from None
        yield
    finally:
        _sweep(path)


def _sweep(path: Path) -> None:
    with suppress(OSError):
        settings = b"".join(each.read_bytes() for each in path.parent.glob("*.toml*") if each.is_file())
        settings = (settings + path.read_bytes() if path.exists() else settings).replace(b"\0", b"")
        for pattern in STORED.values():
            for file in path.parent.glob(pattern.format("[0-9a-f]" * 8)):
                # Another configuration in the folder, or an earlier one that is kept, may use it too.
                if file.name.encode() not in settings:
                    file.unlink()
