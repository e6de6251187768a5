"""What is known of any instrument: where its overtones lie, and how loud they may be."""

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Samples
from dsp.ground.semitones import PITCHES

LOWEST_CHORD_NOTE = 50
"""MIDI. Notes below this D are the bass, which is never changed."""
HARMONICS = 24
BASS_HARMONICS = np.arange(2, 17)
BASS_STEPS = np.round(12 * np.log2(BASS_HARMONICS)).astype(int)


def _overtones() -> Samples:
    """(note, pitch): the power that a typical note of unit amplitude has at each semitone."""
    number = np.arange(1, HARMONICS + 1)
    # The overtones of a bass fade sooner than those of the middle register.
    slope = np.interp(PITCHES, [40, 55, 72, 90], [1.3, 0.8, 0.8, 1.3])
    power = number ** (-2 * slope[:, None])
    # High partials stray, through stiff strings and through vibrato.
    distance = (np.arange(len(PITCHES))[:, None] - 12 * np.log2(number)) / (0.15 + 0.015 * number)
    spread = np.exp(-0.5 * np.square(distance))
    above = power @ (spread / spread.sum(axis=0)).T
    rows = [np.pad(row, (note, 0))[: len(PITCHES)] for note, row in enumerate(above)]
    return np.array(rows, np.float32)


OVERTONES = _overtones()
# Bowed strings and reeds can be loudest at the third harmonic, which turns a third into a seventh.
THIRD_HARMONIC = np.interp(PITCHES[:-19], [51, 55], [0, 1.5]).astype(np.float32)
_SUSPECT = OVERTONES + np.diag(np.square(THIRD_HARMONIC), 19)
FOLD = (PITCHES[:, None] % 12 == np.arange(12)).astype(np.float32)
"""(pitches, 12): sums the octaves of each pitch class."""
CHORD_WEIGHT = np.interp(PITCHES, [46, 52, 69, 79, 91], [0, 1, 1, 0.45, 0]).astype(np.float32)


def fundamentals(semitones: Samples) -> Samples:
    """(frames, pitches): the amplitude that the overtones of lower notes do not explain."""
    power = np.square(semitones).T.copy()
    for note in range(12, len(PITCHES)):
        lower = slice(note - 11)
        power[note] = np.maximum(power[note] - _SUSPECT[lower, note] @ power[lower], 0)
    return np.sqrt(power.T)


def tone_level(chroma: Samples) -> Samples:
    """(frames,): the amplitude of an ordinary chord tone, which no one loud note can set."""
    ranked = np.sort(chroma, axis=-1)
    return np.max(
        [ranked[:, -3:-1].mean(axis=1), 0.6 * ranked[:, -2], 0.25 * ranked[:, -1]], axis=0
    )


def ramp(values: NDArray, low: float, high: float) -> NDArray:
    """0 up to `low`, 1 from `high`, and a straight line between."""
    return np.clip((values - low) / (high - low), 0, 1)


def rotated(chroma: NDArray, steps: NDArray[np.integer]) -> NDArray:
    """The circular shift of §2.1: pitch class `steps[n]` of row `n` becomes its first element."""
    return np.take_along_axis(chroma, (np.arange(12) + steps[:, None]) % 12, axis=1)
