"""The settings with which the box last ran. A slip in the file must not leave it silent after a crash."""

from pathlib import Path

from appliance.config.file import load, loads, read_text, state_dir_of
from appliance.config.whole import Config
from appliance.language import Problem

# In the state folder.
FILE_NAME = "last-good.toml"


def load_or_last_good(path: Path) -> tuple[Config, Problem | None]:
    """With what is wrong with the file, if those stand in for it. That is raised if there are none."""
    try:
        return load(path), None
    except Problem as problem:
        try:
            return loads(read_text(state_dir_of(path) / FILE_NAME), path), problem
        except Problem:
            raise problem from None
