"""Playing one-shots with the song's timing, dynamics and stereo position."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dsp.drums.kit import PRE_SECONDS, VARIANTS, Drum, Sound, attack_level, trimmed
from dsp.ground.audio import Samples, add_at, padded, resample

MOST_WIDENING = 2.0
DETUNINGS = (0, 8, -8, 4)  # cents

Voice = tuple[Samples, ...]
"""One-shots that take turns, each (channels, length)."""


@lru_cache(maxsize=32)
def _voice(new: Sound, new_rate: float, old: Sound, rate: int) -> Voice:
    """The new drum's one-shots where the old drum was: as loud, as wide, and at its rate."""
    shots = new.shots[:, : len(old.axes)]
    placing = old.axes[: shots.shape[1]].T.copy()
    placing[:, 1:] *= min(old.width / (new.width + 1e-9), MOST_WIDENING)
    shots = placing @ shots
    shots *= old.level(rate) / attack_level(shots, round(new_rate))
    # With too few real hits to take turns, slight detuning keeps a roll from sounding mechanical.
    rates = [new_rate * 2 ** (cents / 1200) for cents in DETUNINGS[: VARIANTS // len(shots)]]
    return tuple(
        trimmed(shot if heard_at == rate else resample(shot, heard_at, rate))
        for heard_at in rates
        for shot in shots
    )


@dataclass(frozen=True, eq=False)
class Player:
    """A new sound on one of the song's drums."""

    sound: Sound
    sound_rate: int
    drum: Drum
    rate: int

    def voice(self, semitones: int = 0) -> Voice:
        heard_at = self.sound_rate * 2 ** (semitones / 12)
        return _voice(self.sound, heard_at, self.drum.sound, self.rate)

    @property
    def opposed(self) -> bool:
        """Whether the new drum would cancel the old one while both are heard."""
        old = self.drum.sound.placed_steady
        return bool(np.vdot(padded(self.voice()[0], 0, old.shape[1]), old) < 0)

    def play(self, gain: float, start: int, out: Samples, span: tuple[int, int]) -> None:
        """Add the hits that start in `span` and reach into `out`, which begins at `start`."""
        drum, pre = self.drum, round(PRE_SECONDS * self.rate)
        longest = 2 * self.sound.shots.shape[2] * self.rate // self.sound_rate  # if tuned down
        near = drum.between(max(start - longest, span[0]), min(start + out.shape[1] + pre, span[1]))
        for index in range(near.start, near.stop):
            voice, turn = self.voice(int(drum.tunings[index])), drum.turns[index]
            # Skipping now and then keeps the cycle from locking to the bar.
            shot = voice[(turn + turn // 5 * (len(voice) > 2)) % len(voice)]
            at = int(drum.hits[index]) - pre - start
            if at + shot.shape[1] > 0:
                add_at(out, np.float32(gain * drum.strengths[index]) * shot, at)
