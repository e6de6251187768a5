"""Which beats start a bar: where chords and bass change, the kick falls and the snare does not."""

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.ground import semitones
from dsp.ground.pulse.cues import FRAME_RATE, Cues
from dsp.ground.pulse.tempo import Curve
from dsp.ground.series import best_path

ODD_BAR_COST = 10.0  # a bar of another length must earn this, where a clear bar line earns 2
FIRST_BEAT = 1.0  # most songs start on a bar line
WALTZ_DOUBT = 0.03  # by which three beats must repeat better than four
_STROKE_FRAMES = 9


def bar_evidence(cues: Cues, times: Curve) -> Curve:
    """(beats,): for a bar line at each beat, around 0."""
    chroma, low = beat_chroma(cues, times)
    kick, snare, metal, bass, _ = _beat_strokes(cues, times).T
    evidence = (
        _standard(novelty(chroma, 2) + novelty(chroma, 1), 0.05)
        + 0.7 * _standard(novelty(low, 2) + novelty(low, 1), 0.1)
        + 0.5 * _standard(kick - snare, 0.2)
        + 0.2 * _standard(metal - snare, 0.2)
        + 0.3 * _standard(bass, 0.1)
    )
    evidence[np.argmax(_beat_strokes(cues, times).sum(axis=1) > 0.5)] += FIRST_BEAT
    return evidence


def beats_in_a_bar(cues: Cues, times: Curve, evidence: Curve) -> int:
    """3 or 4, whichever the beats' accents repeat in."""
    features = np.column_stack([_beat_strokes(cues, times), 0.3 * evidence])
    features -= features.mean(axis=0)

    def alike(*lags: int) -> float:
        sums = [(features[lag:] * features[:-lag]).mean() for lag in lags if lag < len(features)]
        return float(np.mean(sums or [0]) / (np.square(features).mean() + 1e-20))

    return 3 if len(times) > 12 and alike(3, 6, 9) > alike(4, 8) + WALTZ_DOUBT else 4


def places_in_bar(evidence: Curve, beats: int) -> NDArray[np.integer]:
    """(beats,): each beat's place, from 0. A bar may be cut short, at a price."""
    places = np.arange(beats)
    moves = np.full((beats, beats), -np.inf)
    moves[0] = -ODD_BAR_COST
    moves[(places + 1) % beats, places] = 0
    return best_path(evidence[:, None] * (places == 0), moves)


def _beat_strokes(cues: Cues, times: Curve) -> Curve:
    """(beats, curves): 1 is as strong as the strongest curve usually is."""
    frames = np.clip(np.round(times * FRAME_RATE).astype(int), 0, len(cues.band) - 1)
    curves = np.stack([cues.kick / 2, cues.snare, cues.metal, cues.bass, cues.band], axis=1)
    strokes = scipy.ndimage.maximum_filter1d(curves, _STROKE_FRAMES, axis=0)[frames].astype(float)
    return strokes / (np.percentile(strokes, 80, axis=0).max() + 1e-20)


def beat_chroma(cues: Cues, times: Curve) -> tuple[Curve, Curve]:
    """(beats, 12) each: the pitch classes of the middle register, and of the bass."""
    heard = cues.pitches.semitones
    sums = np.vstack([np.zeros(heard.shape[1]), np.cumsum(heard, axis=0, dtype=float)])
    edges = np.round(np.append(times, cues.seconds) * semitones.FRAME_RATE + 0.5).astype(int)
    beats = np.diff(sums[np.clip(edges, 0, len(heard))], axis=0)
    octaves = beats[:, : 12 * 5].reshape(len(beats), 5, 12)
    return octaves[:, 2:].sum(axis=1), octaves[:, :2].sum(axis=1)


def novelty(chroma: Curve, reach: int) -> Curve:
    """(beats,): 0 to 1, how unlike the `reach` beats before and after each are."""
    wide = np.pad(chroma, ((reach, reach), (0, 0)))
    sums = sum(wide[shift : len(wide) - reach + shift + 1] for shift in range(reach))
    sizes = np.linalg.norm(sums, axis=1, keepdims=True)
    units = sums / (sizes + 0.05 * sizes.mean() + 1e-20)
    return np.square(units[: len(chroma)] - units[reach : reach + len(chroma)]).sum(axis=1) / 2


def _standard(values: Curve, least_spread: float) -> Curve:
    """In standard deviations, so that a cue that hardly varies says nothing."""
    return np.clip((values - values.mean()) / np.hypot(values.std(), least_spread), -2.5, 2.5)
