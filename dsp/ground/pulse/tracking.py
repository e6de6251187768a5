"""Placing the beats: Ellis's dynamic programming (2007), with a tempo that may drift."""

import numpy as np
import scipy

from dsp.ground.pulse.bars import beat_chroma, novelty
from dsp.ground.pulse.cues import FRAME_RATE, Cues
from dsp.ground.pulse.tempo import Curve, accents
from dsp.ground.series import best_path

TIGHTNESS = 80.0  # typical accents lost by a beat that is e times too long, as in Ellis's Eq. 2
LATE_SECONDS = 0.005  # by which the cues follow an attack
STRICT_SECONDS = 0.012  # beats that stray less from a straight line were played to a click
SLIP_COST = 25.0  # typical accents that a slip of half a beat must earn
HOLD = 0.3  # accents by which the second search keeps to the side that was chosen
STEADY_HARMONY = 1e-3  # squared novelty under which the harmony tells nothing
SMOOTHING_BEATS = 1.5


def track(cues: Cues, periods: Curve) -> Curve:
    """Seconds of the beats, from the sound's start to its end. `periods` is in frames."""
    merit = scipy.ndimage.gaussian_filter1d(accents(cues).astype(float), 1.5)
    peaks = scipy.ndimage.gaussian_filter1d(
        scipy.ndimage.maximum_filter1d(merit, FRAME_RATE), 2 * FRAME_RATE
    )
    merit = (merit - scipy.ndimage.gaussian_filter1d(merit, 50)) / (
        peaks + 0.2 * peaks.mean() + 1e-20
    )
    frames = _best_beats(merit, periods)
    if len(frames) > 4:
        chosen = _on_the_beat(cues, frames, merit)
        phase = np.interp(np.arange(len(merit)), chosen, np.arange(len(chosen)), 0.25, 0.25)
        frames = _best_beats(merit + HOLD * np.cos(2 * np.pi * phase), periods)
    return _steadied(frames / FRAME_RATE - LATE_SECONDS, np.maximum(merit[frames], 0) + 0.02)


def _on_the_beat(cues: Cues, frames: np.ndarray, merit: Curve) -> Curve:
    """These beats, or those between: off-beats may be as loud, but chords seldom change there."""
    halves = np.interp(np.arange(0, len(frames) - 0.5, 0.5), np.arange(len(frames)), frames)
    chord, bass = (np.square(novelty(x, 2)) for x in beat_chroma(cues, halves / FRAME_RATE))
    chord[:2] = chord[-2:] = bass[:2] = bass[-2:] = 0  # the sound's own start and end
    struck = scipy.ndimage.maximum_filter1d(np.maximum(merit, 0), 7)[halves.astype(int)]
    evidence = (
        struck / (struck.mean() + 1e-20)
        + chord / (chord.mean() + STEADY_HARMONY)
        + 0.5 * bass / (bass.mean() + STEADY_HARMONY)
    )
    is_beat = best_path(
        np.outer(np.minimum(evidence, 8), [0, 1]), np.array([[-SLIP_COST, 0], [0, -SLIP_COST]])
    )
    return halves[is_beat == 1]


def _best_beats(merit: Curve, periods: Curve) -> np.ndarray:
    lead = int(1.5 * periods.max()) + 2  # beats before the sound are free, and earn nothing
    total, came_from = np.append(np.zeros(lead), merit), np.zeros(lead + len(merit), int)
    start = 0
    while start < len(merit):
        # No beat of a block can follow another of it, so a block is one array operation.
        period = periods[start]
        gaps = np.arange(max(int(0.7 * period), 1), int(1.4 * period) + 1)
        frames = lead + np.arange(start, min(start + gaps[0], len(merit)))
        options = total[frames[:, None] - gaps] - TIGHTNESS * np.square(np.log(gaps / period))
        total[frames] += options.max(axis=1)
        came_from[frames] = frames - gaps[options.argmax(axis=1)]
        start += len(frames)
    tail = min(int(periods[-1]), len(merit))
    beats = [len(total) - tail + int(total[-tail:].argmax())]
    while came_from[beats[-1]] >= lead:
        beats.append(came_from[beats[-1]])
    return np.array(beats[::-1]) - lead


def _steadied(times: Curve, weights: Curve) -> Curve:
    """Without the jitter of single strokes, which would make a tempo map shake."""
    if len(times) < 4:
        return times
    numbers = np.arange(len(times), dtype=float)
    straight = np.polyval(np.polyfit(numbers, times, 1, w=np.sqrt(weights)), numbers)
    strays = times - straight

    def near(values: Curve) -> Curve:
        return scipy.ndimage.gaussian_filter1d(values * weights, SMOOTHING_BEATS, mode="constant")

    # A straight line through each beat's neighbours.
    total, x, y = near(np.ones(len(times))), near(numbers), near(strays)
    slope = (near(numbers * strays) * total - x * y) / (near(numbers**2) * total - x * x + 1e-12)
    smooth = (y + slope * (numbers * total - x)) / total
    is_strict = np.sqrt(np.average(np.square(smooth), weights=weights)) < STRICT_SECONDS / 2
    return straight if is_strict else straight + smooth
