import pytest

from appliance.drills import scenarios
from appliance.protocol.events import DrillChanged, Heard
from appliance.protocol.requests import ExerciseRelay, SelfTest, StartDrill, StopDrill
from appliance.reports import Grade, Intensity, Status
from appliance.telegrams.encode import tsunami_code
from tests.support.box import Distributor, eventually, free_port, running, socket_source
from tests.support.reports import tsunami
from tests.support.story import configured, relay

BELL = relay("bell", pin=18, drills=True)


@pytest.mark.parametrize(
    ("scenario", "sent"),
    [
        ("earthquake", ["earthquake", "end"]),
        ("tsunami", ["tsunami", "lift"]),
        ("earthquake-tsunami", ["earthquake", "tsunami", "lift"]),
        ("cancelled", ["earthquake", "cancel", "end"]),
    ],
)
def test_the_scenarios_take_the_chosen_intensity_and_grade(scenario, sent):
    request = StartDrill(scenario=scenario, intensity=Intensity.SEVEN, grade=Grade.MAJOR)
    steps = scenarios.steps_for(request, configured())
    assert [step.send for step in steps] == sent
    assert all(step.intensity is Intensity.SEVEN for step in steps if step.send == "earthquake")
    assert all(step.grade is Grade.MAJOR for step in steps if step.send == "tsunami")


async def test_the_sites_own_scenario_goes_through_the_decoder_as_drill_telegrams(tmp_path):
    sends = ("earthquake", "cancel", "earthquake", "cancel", "tsunami", "lift", "end")
    script = "".join(f'[[step]]\nat = 0.{at}\nsend = "{send}"\n' for at, send in enumerate(sends))
    (tmp_path / "drill.toml").write_text(script)
    async with running(tmp_path, relay(), BELL, '[drill]\nscenario = "site"\nfile = "drill.toml"\n') as box:
        assert (await box.box.perform(StartDrill(by="teacher"))).ok
        await eventually(lambda: len(box.of(DrillChanged)) == 2)
        assert [heard.data[:8] for heard in box.of(Heard)] == [b"37 03 01", b"39 03 11"] * 2 + [
            b"30 03 01"
        ] * 2
        assert {verdict.report.status for verdict in box.verdicts} == {Status.DRILL}
        assert (box.switches("bell"), box.switches()) == ([True, False] * 3, [])
        assert "teacher" in box.of(DrillChanged)[0].reason.en


async def test_a_drill_can_be_stopped_and_there_is_only_one_at_a_time(tmp_path):
    async with running(tmp_path, BELL) as box:
        ask = box.box.perform
        await ask(StartDrill())
        await eventually(lambda: box.pin(18).state)
        assert "already running" in (await ask(StartDrill())).message.en
        assert ((await ask(StopDrill())).status.situation.drill, box.pin(18).state) == (False, 0)


async def test_nothing_is_pretended_or_tested_during_a_real_warning(tmp_path):
    port = free_port()
    async with running(tmp_path, socket_source(port), relay()) as box:
        await (await Distributor().connect(port)).send(tsunami_code(tsunami()))
        for request in (StartDrill(), SelfTest(), ExerciseRelay(relay="press")):
            assert "alert" in (await box.box.perform(request)).message.en
        assert box.switches() == [True]


async def test_an_inland_site_is_told_why_it_has_no_tsunami_drill(tmp_path):
    async with running(tmp_path, site="[site]\nregions = 420\n") as box:
        reply = await box.box.perform(StartDrill(scenario="tsunami"))
        assert (reply.ok, reply.message.en) == (False, "a tsunami drill needs coasts in [site]")
