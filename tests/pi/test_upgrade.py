"""A box that runs the first release, with latches set, is upgraded by the real installer."""

import pytest

from tests.pi import cards
from tests.pi.manual import promised
from tests.pi.site import LATCHES

pytestmark = [pytest.mark.pi, pytest.mark.timeout(0)]
KEPT = "cat /etc/hansho/hansho.toml; readlink /opt/hansho/current"


@pytest.fixture(scope="module")
def box(building, bench):
    bench.pull_plug()
    it = bench.boot(bench.card(building(cards.upgrade)))
    it.listening()
    it.tsunami()
    it.tsunami("none")
    it.shows(LATCHES)
    return it


def install(box, version):
    """The installer's exit status and words. It finds the version already built."""
    release = box.board.run(f"echo /opt/hansho/releases/$(cat /usr/src/{version}.name)")
    return box.board.call("shell", f"mv /usr/src/{version} {release} && {release}/source/systemd/install")


def bulletins(box):
    return [line for line in box.history() if line["kind"] == "tsunami"]


def test_the_first_release_wakes_far_more_often(box, record_property):
    """So the count that the present box passes can fail."""
    wakes, share = box.idle()
    record_property("idle, first release", f"{wakes:.0f} wake-ups a second, {share:.1%} of a core")
    assert wakes > 200


def test_a_bad_upgrade_is_rolled_back(box):
    before = box.board.run(KEPT)
    status, said = install(box, "bad")
    assert status == 1 and "it dies once it is ready" in said and "was rolled back" in said, said
    assert box.board.run(KEPT) == before
    box.shows(LATCHES)
    assert box.faults() == {}


def test_an_upgrade_keeps_the_settings_the_latches_and_the_history(box):
    *settings, release = box.board.run(KEPT).splitlines()
    status, said = install(box, "this")
    assert status == 0, said
    *kept, upgraded = box.board.run(KEPT).splitlines()
    assert kept == settings and upgraded != release
    box.shows(LATCHES)
    assert box.faults() == {}
    assert [line["rang"] for line in bulletins(box)].count(True) == 1 and len(bulletins(box)) == 2


def test_the_next_upgrade_does_what_the_manual_says(box):
    before, since = box.listening(), box.mark()
    status, said = install(box, "next")
    assert status == 0, said
    assert box.status()["started"] != before["started"]
    assert box.currents(since) == promised("Upgrade", alarmed=LATCHES)
