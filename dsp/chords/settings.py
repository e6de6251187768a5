"""Settings of the chords job."""

from dataclasses import dataclass

from dsp.ground.settings import Settings, setting


@dataclass(frozen=True)
class ChordSettings(Settings):
    amount: float = setting(0.0, label="Amount", help="", low=0, high=1, flag="chords")
