import re
from collections import Counter

import msgspec
import pytest

from appliance import decode
from appliance.cli.report_lines import details
from appliance.reports import Eew
from appliance.reports.wording import headline

KINDS = {
    "eew": r"VXSE4[2-5]|eew-(text-)?[34]|_NCN",
    "realtime": r"VXSE47|eew-61",
    "tsunami": r"VTSE|tsunami-",
    "quake": r"VXSE5[1-3]|VXSE6|quake-",
    "volcano": r"VFVO5[0126]|volcano-",
    "advisory": r"VYSE|^7[45]_.*VXSE56",
    "notice": "",
}


@pytest.mark.parametrize("folder", ["documented", "code-real", "xml-samples", "xml-real"])
def test_each_file_gives_one_report_of_its_kind_that_can_be_shown(shared, folder):
    paths = [path for path in (shared / "telegrams" / folder).rglob("*.*") if "split" not in path.name]
    assert len(paths) > 30
    for path in paths:
        [report] = decode(path.read_bytes())
        kind = next(kind for kind, pattern in KINDS.items() if re.search(pattern, path.name))
        assert (path.name, msgspec.to_builtins(report)["kind"]) == (path.name, kind)
        # One of JMA's examples has a 5 that is neither lower nor upper.
        assert all("S0503" in oddity for oddity in report.oddities), path.name
        for line in (headline(report), *details(report)):
            assert "None" not in line.ja + line.en, path.name


def test_each_real_code_telegram_is_what_its_name_says_and_loses_no_region(shared):
    for path in (shared / "telegrams/code-real").iterdir():
        time, kind, number = path.stem.split("_")[:3]
        [report] = decode(data := path.read_bytes())
        assert (f"{report.issued:%y%m%d%H%M%S}", report.telegram, report.cancelled) == (
            time,
            kind,
            kind == "39",
        )
        assert (report.final, report.serial) == (number[3] == "9", int(number[4:]))
        assert len(report.areas) == len(re.findall(rb"\sS[0-9/+-]{4}\s", data))


def test_each_eew_in_xml_loses_no_region_and_no_warning(shared):
    for path in (shared / "telegrams").rglob("*VXSE4[345]*"):
        [report] = decode(data := path.read_bytes())
        kinds = re.findall(rb"<Category>\s*<Kind>\s*<Name>[^<]*</Name>\s*<Code>(\d)\d<", data)
        assert isinstance(report, Eew)
        assert Counter(area.warned for area in report.areas if area.lower) == Counter(
            kind == b"1" for kind in kinds
        ), path.name
