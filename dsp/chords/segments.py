"""Where the chords change."""

import numpy as np
from numpy.typing import NDArray

from dsp.chords.voicing import bass_chroma, chord_chroma, fundamentals, tone_level
from dsp.ground.audio import Samples
from dsp.ground.progress import Progress
from dsp.ground.semitones import FRAME_RATE, ONSET_RATE, Spectrum

SHORTEST, LONGEST = 3, 40  # frames
CHANGE_COST = 0.85  # in frames of wholly different harmony
SNAP_SECONDS = 0.1


def chord_changes(spectrum: Spectrum, seconds: float, progress: Progress) -> NDArray[np.floating]:
    """(chords + 1,): times from 0 to `seconds`, with every change moved onto its attack."""
    cuts = _partition(_features(spectrum.semitones), progress)
    inner = [_attack_near((cut - 0.5) / FRAME_RATE, spectrum.onsets) for cut in cuts]
    return np.unique(np.clip([0, *inner, seconds], 0, seconds))


def _features(semitones: Samples) -> Samples:
    """Unit vectors of chord and bass, and a last element that stands for silence."""
    notes = fundamentals(semitones)
    chord, bass = chord_chroma(notes), bass_chroma(notes)
    level = tone_level(chord)[:, None]  # a loud singer then counts as one more chord tone
    both = np.hstack([np.minimum(chord, level), 0.6 * np.minimum(bass, level)]) ** 0.7
    quiet = 0.03 * np.percentile(np.linalg.norm(both, axis=1), 95) + 1e-20
    both = np.hstack([both, np.full((len(both), 1), quiet)])
    return both / np.linalg.norm(both, axis=1, keepdims=True)


def _partition(features: Samples, progress: Progress) -> list[int]:
    """The cuts that leave every frame nearest to the mean of its part, at a price for each."""
    sums = np.vstack([np.zeros(features.shape[1]), np.cumsum(features, axis=0, dtype=np.float64)])
    best, previous = np.full(len(sums), np.inf), np.zeros(len(sums), int)
    best[0] = 0
    for end in range(SHORTEST, len(sums)):
        if end % 512 == 0:
            progress(end / len(sums))
        starts = slice(max(end - LONGEST, 0), end - SHORTEST + 1)
        costs = best[starts] - np.sqrt(np.square(sums[end] - sums[starts]).sum(axis=1))
        previous[end] = starts.start + costs.argmin()
        best[end] = costs.min() + CHANGE_COST
    cuts = [len(features)]
    while cuts[-1]:
        cuts.append(int(previous[cuts[-1]]))
    return cuts[-2:0:-1]


def _attack_near(time: float, onsets: Samples) -> float:
    centre, reach = round(time * ONSET_RATE), round(2 * SNAP_SECONDS * ONSET_RATE)
    frames = np.arange(max(centre - reach, 0), min(centre + reach + 1, len(onsets)))
    nearness = np.exp(-0.5 * np.square((frames / ONSET_RATE - time) / SNAP_SECONDS))
    return float(frames[np.argmax(onsets[frames] * nearness)] / ONSET_RATE)
