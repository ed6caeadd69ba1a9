import pytest

from appliance.outputs.gpio import simulated_pins
from appliance.outputs.lamps import StatusLamps
from tests.support.host import StagedHost, running_part
from tests.web.staged import CAUTION


@pytest.mark.parametrize(("trouble", "ready", "fault"), [("cautions", True, False), ("faults", False, True)])
async def test_rule_21_a_fault_changes_the_lamps_and_a_caution_does_not(tmp_path, trouble, ready, fault):
    host, pins = StagedHost(tmp_path, "[lamps]\nready = 12\nfault = 16\n"), simulated_pins()
    host.show(**{trouble: (CAUTION,)})
    async with running_part(StatusLamps(host.config.lamps, pins, host)):
        assert (pins.factory.pin(12).state, pins.factory.pin(16).state) == (ready, fault)
