"""Acting with the rights of whoever owns the box's folder, for a command that is run with sudo."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_CODE = (os.__file__, __file__)


@contextmanager
def as_owner_of(config_path: Path) -> Iterator[None]:
    """So that the service can read what is written, and a link of its making leads root nowhere."""
    folder = config_path.absolute().parent
    if os.geteuid() or not folder.is_dir() or not (owner := folder.stat()).st_uid:
        yield
        return
    with _acting_as(owner):
        # Modules are still to be imported. A user who cannot read them is not the service's.
        if all(os.access(file, os.R_OK, effective_ids=True) for file in _CODE):
            yield
            return
    yield


@contextmanager
def _acting_as(owner: os.stat_result) -> Iterator[None]:
    groups, group = os.getgroups(), os.getegid()
    os.setgroups([])
    os.setegid(owner.st_gid)
    os.seteuid(owner.st_uid)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(group)
        os.setgroups(groups)
