"""A box's configuration, as plain values for the judge and as TOML for the box."""

from dataclasses import dataclass, replace

from tests.simulation.jma import COASTS, GRADES, INTENSITIES, SITE, VOLCANO

LONGEST_HOLD, LONGEST_PULSE = 200, 5
# Seconds after which a seismic switch is stuck.
STUCK = 120
_DMDATA_CLASSES = ["eew.forecast", "telegram.earthquake", "telegram.volcano"]
_TYPES = {"code": "jma-socket", "xml": "jma-socket", "atom": "jma-atom", "hub": "mqtt"}


@dataclass(frozen=True)
class Output:
    name: str
    mode: str
    # The conditions. Zero is none.
    intensity: int = 0
    eew_warning: bool = False
    long_period: int = 0
    observed_intensity: int = 0
    tsunami: int = 0
    volcano_level: int = 0
    shaking: bool = False
    hold: int = 60
    drills: bool = False
    unconfirmed: bool = False
    repeat: int = 120
    pulse: int = 1

    def conditions(self):
        words = {
            "intensity": f'"{INTENSITIES[self.intensity]}"',
            "eew_warning": "true",
            "long_period": self.long_period,
            "observed_intensity": f'"{INTENSITIES[self.observed_intensity]}"',
            "tsunami": f'"{GRADES[self.tsunami]}"',
            "volcano_level": self.volcano_level,
            "shaking": "true",
        }
        return ", ".join(f"{key} = {value}" for key, value in words.items() if getattr(self, key))

    def keys(self):
        keys = [f"when = {{ {self.conditions()} }}", f"hold = {self.hold}"]
        keys += [f"{key} = {str(getattr(self, key)).lower()}" for key in ("drills", "unconfirmed")]
        keys += [f"repeat = {self.repeat}"] * (self.mode in ("siren", "voice"))
        return keys + [f"pulse = {self.pulse}"] * (self.mode == "pulse")


# It shows every grade and level, and so tells the judge what the box believes.
DISPLAY = Output("display", "display", 4, True, 0, 0, 1, 2, drills=True)


@dataclass(frozen=True)
class Settings:
    feeds: tuple
    outputs: tuple = ()
    coasts: tuple = COASTS[:1]
    lead_in: int = 0
    grace: int = 60
    jma_drills: bool = False
    # It passes its feeds on to another box.
    hub: bool = False
    switch: bool = False

    def toml(self):
        lines = ["[site]", f"regions = {SITE}", f"coasts = {list(self.coasts)}", f"volcanoes = {VOLCANO}"]
        lines += [
            "[system]",
            f"fault_grace = {self.grace}",
            "[drill]",
            f"jma = {str(self.jma_drills).lower()}",
        ]
        for number, feed in enumerate(self.feeds):
            lines += ["[[source]]", f'name = "{feed}"', f'type = "{_TYPES.get(feed, feed)}"']
            lines += {
                "code": ["listen = 7100"],
                "xml": ["listen = 7101"],
                "qzss": [f'port = "{number}"'],
                "dmdata": [f"classifications = {_DMDATA_CLASSES}"],
            }.get(feed, [])
        if self.hub or "hub" in self.feeds:
            lines += ["[mqtt]", 'broker = "127.0.0.1:1883"', f'id = "{"hub" if self.hub else "box"}"']
            lines += [f"republish = {list(self.feeds)}"] * self.hub
        lines += ["[seismic_switch]", "pin = 6", f"stuck = {STUCK}"] * self.switch
        lines += ["[[relay]]", 'name = "trouble"', 'mode = "fault"', "pin = 4"]
        for pin, output in enumerate((*self.outputs, DISPLAY), 16):
            if output.mode in ("voice", "display"):
                lines += [f"[{output.mode}]", *output.keys()]
            else:
                lines += ["[[relay]]", f'name = "{output.name}"', f'mode = "{output.mode}"', f"pin = {pin}"]
                lines += output.keys()
            if output.mode == "voice" and self.lead_in:
                lines += [f"lead_in = {self.lead_in}", "[[relay]]", 'name = "pa"', 'mode = "pa"', "pin = 5"]
        return "\n".join(lines) + "\n"

    def __str__(self):
        lines = [f"feeds {', '.join(self.feeds)}; coasts {self.coasts}; grace {self.grace} s"]
        lines[0] += (
            f"; lead-in {self.lead_in} s" * bool(self.lead_in) + "; joins JMA's drills" * self.jma_drills
        )
        lines[0] += "; a seismic switch" * self.switch
        lines += [f"{output.name} ({output.mode}): {'; '.join(output.keys())}" for output in self.outputs]
        return "\n".join(lines)


def any_settings(chance, feeds):
    modes = [*chance.sample(("follow", "pulse", "latch", "siren"), chance.randint(2, 4)), "voice"]
    return Settings(
        feeds,
        tuple(
            _any_output(chance, "voice" if mode == "voice" else f"r{n}", mode) for n, mode in enumerate(modes)
        ),
        coasts=COASTS[: chance.choice((1, 1, 1, 2))],
        lead_in=chance.choice((0, 0, 2)),
        grace=chance.choice((0, 60)),
        jma_drills=chance.random() < 0.5,
    )


def changed(chance, settings):
    """As someone might edit it."""
    outputs, index = list(settings.outputs), chance.randrange(len(settings.outputs))
    old = outputs[index]
    match chance.randrange(5):
        case 0 | 1 if old.mode != "voice":
            outputs[index] = replace(old, mode=chance.choice(("follow", "latch", "latch", "siren", "pulse")))
        case 2:
            outputs[index] = _any_output(chance, old.name, old.mode)
        case 3:
            return replace(settings, coasts=(chance.choice(COASTS[:2]),))
    return replace(settings, outputs=tuple(outputs))


def _any_output(chance, name, mode):
    output = Output(
        name,
        mode,
        intensity=chance.choice((0, 4, 4, 5, 5, 7)),
        eew_warning=chance.random() < 0.6,
        long_period=chance.choice((0, 0, 0, 2, 3)),
        observed_intensity=chance.choice((0, 4, 5, 7)),
        tsunami=chance.choice((0, 1, 1, 1, 2, 2, 3)),
        volcano_level=chance.choice((0, 0, 3, 4)),
        hold=chance.choice((10, 60, 60, 60, LONGEST_HOLD)),
        drills=chance.random() < (0.8 if mode == "voice" else 0.3),
        unconfirmed=chance.random() < 0.25,
        repeat=chance.choice((120, 600, 3600)),
        pulse=chance.choice((1, LONGEST_PULSE)),
    )
    return output if output.conditions() else replace(output, eew_warning=True)
