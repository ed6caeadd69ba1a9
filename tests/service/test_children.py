"""A panel or the page whose process hangs would show its last picture, "all is well", for ever."""

import pytest

from appliance.language import Problem
from appliance.protocol import pulse
from appliance.protocol.events import FaultChanged
from appliance.service import child as child_module
from appliance.service.child import Child
from tests.support.box import eventually, free_port, running


@pytest.mark.parametrize("key", ["panel 1", "web"])
@pytest.mark.failure("A panel or the page hangs")
async def test_a_process_that_misses_its_beat_is_a_fault_and_is_replaced(tmp_path, monkeypatch, key):
    monkeypatch.setattr(child_module, "_STOPPING", 0.1)
    section = (
        f"[web]\nlisten = {free_port()}\n" if key == "web" else '[[panel]]\ntype = "png"\npath = "p.png"\n'
    )
    async with running(tmp_path, section) as box:
        child = box.box.wiring.parts.part(key)
        await eventually(lambda: child._has_spoken)
        hung = child._process
        with monkeypatch.context() as impatient:
            # It takes hold at the next beat, which also shows that there is one.
            impatient.setattr(pulse, "SILENCE", 0.01)
            await eventually(lambda: box.faults)
        assert box.faults == {f"part:{key}": f"{key}: its process does not answer"}
        await eventually(lambda: not box.faults)
        assert hung.returncode is not None and child._process.returncode is None
        assert [change.active for change in box.of(FaultChanged)] == [True, False]


async def test_one_that_hangs_again_as_it_starts_is_never_taken_for_well(tmp_path, monkeypatch):
    monkeypatch.setattr(child_module, "_STARTING", 0.05)
    monkeypatch.setattr(child_module, "_STOPPING", 0.05)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    (tmp_path / "sleeper.py").write_text("import time\ntime.sleep(600)\n")
    child = Child("sleeper", awaited=False)
    await child.open()
    for attempt in (child.run, child.open):
        with pytest.raises(Problem, match="does not answer"):
            await attempt()
        await child.close()
