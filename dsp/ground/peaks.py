"""Peak protection: making a sound fit under a file's full scale, and saying what that took."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Audio, Samples, blocks, rms
from dsp.ground.limiter import Limiter

RELEASE_SECONDS = 0.02  # what clips is mostly a drum's attack, and the band should not duck
DEEPEST_STEADY_DECIBELS = 6  # a sound that is further over most of the time would be crushed
STEADY_SECONDS = 0.05  # so short that most such stretches hold no drum
BORNE_DECIBELS, MOST_MADE_UP = 1.0, 1.5  # of the level that limiting costs
NEARLY_FULL_SCALE = 0.9997  # with dither, a peak above this would look clipped
_STEPS = {"pcm8": 1 << 7, "pcm16": 1 << 15, "pcm24": 1 << 23}


def decibels(ratio: float) -> float:
    return 20 * math.log10(ratio) if ratio > 0 else -math.inf


def _make_up(overs: NDArray, powers: NDArray) -> float:
    """A gain that gives back what heavy limiting takes, from each stretch's peak and power.

    Light limiting gets none, so that the passages without peaks keep their samples.
    """
    lost = -decibels(powers @ np.maximum(overs, 1) ** -2.0 / (powers.sum() or 1) or 1) / 2
    return 10 ** (min(max(lost - BORNE_DECIBELS, 0), MOST_MADE_UP) / 20)


@dataclass
class Fitted:
    """A sound after one gain and perhaps a limiter. The notice is known once it has been read."""

    audio: Audio
    gain: float = 1.0
    limiter: Limiter | None = None
    _deepest: float = field(default=0.0, init=False)

    @classmethod
    def under(cls, audio: Audio, ceiling: float, *, limit: bool, lossy: bool) -> "Fitted":
        if not limit:
            return cls(audio, min(ceiling / audio.peak, 1.0))
        spans = blocks(0, audio.length, round(STEADY_SECONDS * audio.rate))
        peaks = np.array([np.abs(audio.read(*span)).max() for span in spans], np.float64)
        typical = float(np.percentile(peaks, 65))
        gain = ceiling / max(typical / 10 ** (DEEPEST_STEADY_DECIBELS / 20), ceiling)
        if gain == 1:
            powers = np.array([rms(audio.read(*span)) ** 2 for span in spans])
            gain = _make_up(peaks / ceiling, powers)

        def fits(peaks: Samples) -> NDArray[np.bool_]:
            """A master's own full-scale peaks stay, so that untouched passages stay exact."""
            own = (peaks <= 1) & (peaks * _STEPS.get(audio.encoding, 1) % 1 == 0)
            return own | (peaks < NEARLY_FULL_SCALE)

        return cls(
            audio,
            gain,
            Limiter(
                audio.rate,
                ceiling,
                between_samples=False,
                spared=None if lossy else fits,
                release_seconds=RELEASE_SECONDS,
            ),
        )

    @property
    def changed(self) -> bool:
        return self.gain != 1 or self._deepest > 0

    def read(self, start: int, stop: int) -> Samples:
        if not self.limiter:
            return self._scaled(start, stop)
        samples, reduction = self.limiter.limit(self._scaled, start, stop)
        self._deepest = max(self._deepest, float(reduction.max()))
        return samples

    def notices(self) -> list[str]:
        way = "up" if self.gain > 1 else "down"
        done = [f"turned {way} by {abs(decibels(self.gain)):.1f} dB"] * (self.gain != 1)
        done += [f"peaks limited by up to {self._deepest:.1f} dB"] * (self._deepest > 0)
        peak = f"the peak of {decibels(self.audio.peak):+.1f} dBFS"
        when = "" if self.audio.peak > 1 else " once decoded"
        return [f"{' and '.join(done)}, or {peak} would clip{when}"] if done else []

    def _scaled(self, start: int, stop: int) -> Samples:
        return self.audio.read(start, stop) * np.float32(self.gain)
