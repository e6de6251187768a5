"""Playing one-shots with the song's timing, dynamics and stereo position."""

from functools import lru_cache

import numpy as np

from dsp.drums.kit import PRE_SECONDS, VARIANTS, Drum, Sound, attack_level
from dsp.ground.audio import Samples, add_at, resample

MOST_WIDENING = 2.0
DETUNINGS = (0, 8, -8, 4)  # cents
INAUDIBLE = 1e-7  # of a one-shot's energy

Voice = tuple[Samples, ...]
"""One-shots that take turns, each (channels, length)."""


@lru_cache(maxsize=16)
def make_voice(new: Sound, new_rate: int, old: Sound, rate: int) -> Voice:
    """The new drum's one-shots where the old drum was: as loud, as wide, and at its rate."""
    shots = new.shots[:, : len(old.axes)]
    placing = old.axes[: shots.shape[1]].T.copy()
    placing[:, 1:] *= min(old.width / (new.width + 1e-9), MOST_WIDENING)
    shots = placing @ shots
    shots *= old.level(rate) / attack_level(shots, new_rate)
    # With too few real hits to take turns, slight detuning keeps a roll from sounding mechanical.
    rates = [new_rate * 2 ** (cents / 1200) for cents in DETUNINGS[: VARIANTS // len(shots)]]
    return tuple(
        _trimmed(shot if heard_at == rate else resample(shot, heard_at, rate))
        for heard_at in rates
        for shot in shots
    )


def play(voice: Voice, drum: Drum, gain: float, rate: int, start: int, out: Samples) -> None:
    """Add those of a drum's hits that reach into `out`, which begins at sample `start`."""
    pre, longest = round(PRE_SECONDS * rate), max(shot.shape[1] for shot in voice)
    near = drum.between(start - longest, start + out.shape[1] + pre)
    for hit, strength, turn in zip(drum.hits[near], drum.strengths[near], drum.turns[near]):
        # Skipping now and then keeps the cycle from locking to the bar.
        shot = voice[(turn + turn // 5 * (len(voice) > 2)) % len(voice)]
        add_at(out, np.float32(gain * strength) * shot, int(hit) - pre - start)


def _trimmed(shot: Samples) -> Samples:
    remaining = np.square(shot, dtype=np.float64).sum(axis=0)[::-1].cumsum()
    return shot[:, : max(int((remaining > INAUDIBLE * remaining[-1]).sum()), 1)]
