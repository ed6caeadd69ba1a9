"""The manual and the example configurations, held to the code."""

import re
from pathlib import Path

import pytest

from appliance import check, config
from appliance.cli import COMMANDS
from tests.support.box import hansho
from tests.support.failures import ROWS
from tests.support.reports import SITE

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("hardware/*.md")])


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("profile", ["school", "factory", "hub75"])
def test_each_hardware_profile_passes_check_with_no_warning(profile):
    done = hansho("check", "--config", ROOT / f"hardware/{profile}.toml", env={"DMDATA_API_KEY": "key"})
    assert (done.returncode, done.stderr) == (0, "")
    assert "Warning" not in done.stdout


def test_every_example_configuration_loads():
    blocks = [block for page in PAGES for block in re.findall(r"```toml\n(.*?)```", text_of(page), re.DOTALL)]
    examples = [block if "[site]" in block else SITE + block for block in blocks if "[[step]]" not in block]
    assert len(examples) >= 10
    for example in examples:
        check.describe(config.loads(example, Path("hansho.toml")))


def test_every_link_leads_somewhere():
    links = [
        (page, target, anchor)
        for page in PAGES
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page))
    ]
    assert len(links) >= 30
    for page, target, anchor in links:
        path = page.parent / target if target else page
        assert path.exists(), (page, target)
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], page


def test_every_command_is_listed():
    listed = re.findall(r"^\| `([a-z-]+)", text_of(ROOT / "docs/commands.md"), re.MULTILINE)
    assert sorted(listed) == sorted(COMMANDS)


def test_each_failure_in_the_table_has_a_test_that_runs_in_ci():
    files = list(ROOT.glob("tests/**/test_*.py"))
    marked = {
        file: set(re.findall(r'^@pytest.mark.failure\("(.*)"\)', text_of(file), re.M)) for file in files
    }
    in_ci = [rows for file, rows in marked.items() if file.parent.name not in ("pi", "endurance")]
    assert set().union(*in_ci) == set().union(*marked.values()) == ROWS.keys()
