"""Settings of the separation job."""

from dataclasses import dataclass

from dsp.ground.settings import Settings, setting


@dataclass(frozen=True)
class SeparationSettings(Settings):
    method: str = setting("learned", label="Separation", help="", choices={"learned": "Learned", "hpss": "HPSS"}, flag="separation")
