"""One piece's sound: a few one-shots that take turns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.drums.grid import LEAD_FRAMES, LOUDNESS, TINY, grid_at
from dsp.drums.traits import TRAITS, rings
from dsp.ground.audio import Samples, padded

VARIANTS = 4
PRE_SECONDS = 0.002
"""Every waveform here starts this long before its hit."""
LEVEL_SECONDS = 0.08
WASH_SECONDS = 0.3  # over which a ringing cymbal's level is heard, since it may swell
LEAST_BODY = 0.1  # of a sound's power, however little of it lies in its piece's usual range
INAUDIBLE = 1e-6  # of a waveform's energy


@dataclass(frozen=True, eq=False)
class Sound:
    """At strength 1."""

    piece: int
    rate: int
    axes: Samples
    """(1 or 2, channels): mid and side, on which the waveforms lie."""
    shots: Samples
    """(variants, axes, length): clean one-shots."""

    @cached_property
    def width(self) -> float:
        """Side over mid, in amplitude."""
        energy = np.square(self.shots).sum(axis=(0, 2), dtype=np.float64)
        return round(float(np.sqrt(energy[1:].sum() / (energy[0] + 1e-30))), 3)

    def powers(self, seconds: float) -> Samples:
        """(lags, bands) of the mean shot's start, laid out as a template is."""
        grid, pre = grid_at(self.rate), round(PRE_SECONDS * self.rate)
        spectra = grid.stft.analyse(
            lambda a, b: padded(self.shots, a + pre, b + pre), -LEAD_FRAMES, grid.frames(seconds)
        )
        return grid.power(spectra).sum(axis=1).mean(axis=0)

    @cached_property
    def attack(self) -> Samples:
        """(bands,): the mean power of its first moments."""
        return self.powers(LEVEL_SECONDS).mean(axis=0)

    @cached_property
    def level(self) -> float:
        """Its RMS in the range that a mix lets through, which is also where it is measured best."""
        hertz, (low, high) = grid_at(self.rate).hertz, TRAITS[self.piece].body
        power = self.powers(WASH_SECONDS).mean(axis=0) if rings(self.piece) else self.attack
        body = power @ (1 / (1 + (low / hertz) ** 4) / (1 + (hertz / high) ** 4))
        return float(np.sqrt(max(body, LEAST_BODY * power.sum()) + TINY**2))

    @cached_property
    def loudness(self) -> float:
        """An amplitude, in which a wide spectrum counts for more, as it does for the ear."""
        return float(np.sum((self.attack + TINY**2) ** LOUDNESS) ** (0.5 / LOUDNESS))


def trimmed(wave: Samples) -> Samples:
    """(channels, length) without its inaudible end."""
    remaining = np.square(wave).sum(axis=0)[::-1].cumsum(dtype=np.float64)
    return wave[:, : max(int((remaining > INAUDIBLE * remaining[-1]).sum()), 1)]
