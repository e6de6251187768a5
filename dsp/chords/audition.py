"""Hearing a chord pattern."""

import numpy as np

from dsp.chords.voicing import ramp
from dsp.ground.audio import Audio
from dsp.ground.nmf import Matrix
from dsp.ground.pitch import midi_to_hertz

_RATE, _SECONDS = 22_050, 1.4
_STRUM_SECONDS = 0.03


def sound_of(basis: Matrix, root: float = 60) -> Audio:
    """The intervals of `basis` (12,) strummed on a soft keyboard, above the MIDI pitch `root`."""
    time = np.arange(round(_SECONDS * _RATE), dtype=np.float32) / _RATE
    levels, samples = ramp(basis, 0.2, 1), np.zeros_like(time)
    for order, interval in enumerate(np.flatnonzero(levels)):
        age = np.maximum(time - order * _STRUM_SECONDS, 0)
        phase = 2 * np.pi * float(midi_to_hertz(root + interval)) * age
        tone = sum(np.sin(n * phase) * np.exp(-(1 + n) * age) / n**1.5 for n in range(1, 6))
        samples += levels[interval] * tone * np.minimum(age / 0.005, 1)
    samples *= np.minimum((_SECONDS - time) / 0.1, 1) * (0.4 / max(np.abs(samples).max(), 1))
    return Audio(samples[None].astype(np.float32), _RATE, "chord")
