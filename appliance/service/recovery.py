"""The running box's part in replacing a forgotten password."""

import time

from appliance.language import Text
from appliance.protocol.requests import AskPresence, HoldButton, Reply
from appliance.service.engine import Engine
from appliance.service.presence import Witness

# Anyone on the network may ask for the code, and a whole school may hear it. So it is said only this soon
# after someone has pulled the plug.
SECONDS_AFTER_BOOT = 300.0
_CODE_SECONDS = 300.0


class Recovery:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._witness = engine, Witness()

    def perform(self, request: AskPresence | HoldButton) -> Reply:
        engine = self._engine
        # People hold Silence down when a siren will not stop.
        if engine.situation.alert or engine.situation.drill or engine.is_speaking:
            return Reply(
                ok=False,
                message=Text("警報、訓練、放送の間はできません", "not during an alert, a drill or speech"),
            )
        if isinstance(request, HoldButton):
            self._witness.button_held()
        elif request.say:
            if not engine.speaker or time.clock_gettime(time.CLOCK_BOOTTIME) > SECONDS_AFTER_BOOT:
                refusal = Text(
                    "確認コードは、音声のある本体で、電源を入れ直してから5分間だけ流せます",
                    "the code is said only by a box with a voice, within 5 minutes of being plugged in again",
                )
                return Reply(ok=False, message=refusal)
            # Past the alarm, so that no log and no page learns it. Whatever the alarm says replaces it.
            engine.speaker.play(self._witness.spoken(_CODE_SECONDS))
        return Reply(presence=self._witness.presence())
