"""Settings of the drums job."""

from dataclasses import dataclass

from dsp.ground.settings import Settings, setting


@dataclass(frozen=True)
class DrumSettings(Settings):
    amount: float = setting(1.0, label="Amount", help="", low=0, high=1, flag="drums")
