"""Settings of the instruments job."""

from dataclasses import dataclass

from dsp.ground.settings import Settings, setting


@dataclass(frozen=True)
class InstrumentSettings(Settings):
    mode: str = setting("off", label="Mode", help="", choices={"off": "Off", "shift": "Shift", "revoice": "Revoice"})
