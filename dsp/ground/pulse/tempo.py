"""The length of a beat at every moment, from where the attacks repeat."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.ground.audio import blocks
from dsp.ground.pulse.cues import FRAME_RATE, Cues
from dsp.ground.series import best_path

Curve = NDArray[np.floating]

TEMPOS = np.geomspace(50, 220, 215)  # 0.7% apart
WINDOW, STEP = 8 * FRAME_RATE, FRAME_RATE
USUAL_TEMPO, USUAL_OCTAVES = 118.0, 0.7  # where people tap, and how widely
BACKBEAT = 0.8  # merit of a snare on every other beat, beside that of the beat's own repeats
KICK_IN_SNARE = 0.3  # of a kick's strength: its click, which rises in the snare's range
DRIFT_COST = 0.004  # of merit, for a step of 0.7% within a second; it grows as the square
LEAP_COST = 4.0  # seconds of full merit that a wholly new tempo must earn


def accents(cues: Cues) -> Curve:
    """How much each moment sounds like a beat. Kick, bass and cymbals often play between beats."""
    return cues.snare + cues.band + 0.25 * (cues.kick + cues.bass + cues.metal)


def merits(cues: Cues) -> Curve:
    """(seconds, `TEMPOS`): how well the sound around each second repeats at each tempo."""
    lags = 60 * FRAME_RATE / TEMPOS
    every = _correlation(accents(cues))

    def at(correlation: Curve, beats: float) -> Curve:
        below, part = np.divmod(np.minimum(lags * beats, correlation.shape[1] - 2), 1)
        index = below.astype(int)
        return correlation[:, index] * (1 - part) + correlation[:, index + 1] * part

    # Beats group and divide in twos, or less often in threes.
    in_twos = at(every, 4) + np.maximum(at(every, 2), 0.8 * at(every, 8))
    grouped = np.maximum(in_twos, 0.9 * (at(every, 3) + at(every, 6))) / 2
    divided = np.clip(np.maximum(at(every, 1 / 2), 0.6 * at(every, 1 / 3)), 0, 0.3)
    # A syncopated band repeats at three sixteenths too, but the snare keeps to every other beat.
    snare = np.maximum(cues.snare - KICK_IN_SNARE * cues.kick, 0)
    heard = min(snare.std() / (0.3 * accents(cues).std() + 1e-20), 1)
    repeats = _correlation(snare)
    backbeat = BACKBEAT * heard * np.maximum(np.minimum(at(repeats, 2), 1.5 * at(repeats, 4)), 0)
    return np.maximum(at(every, 1) + grouped + 0.5 * divided + backbeat, 0) / 2


def periods(merit: Curve, frames: int) -> Curve:
    """(frames,): the beat's length in frames, along the best smooth path through `merits`."""
    merit = merit * np.exp(-0.5 * np.square(np.log2(TEMPOS / USUAL_TEMPO) / USUAL_OCTAVES))
    merit = merit / (merit.max(axis=1).mean() + 1e-9)
    places = np.arange(len(TEMPOS))
    moves = np.minimum(DRIFT_COST * np.square(places[:, None] - places), LEAP_COST)
    path = best_path(merit, -moves)
    seconds = np.arange(frames) / STEP
    return np.interp(seconds, np.arange(len(path)), 60 * FRAME_RATE / TEMPOS[path])


def clarity(merit: Curve, periods: Curve) -> float:
    """0 to 1: how well the clearer half of a sound repeats along these periods."""
    tempos = 60 * FRAME_RATE / periods.take(np.arange(len(merit)) * STEP, mode="clip")
    along = merit[np.arange(len(merit)), np.abs(tempos[:, None] - TEMPOS).argmin(axis=1)]
    return float(np.sort(along)[len(along) // 2 :].mean())


def _correlation(curve: Curve) -> Curve:
    """(seconds, lags): from −1 to 1, around each second."""
    longest = 6 * FRAME_RATE
    size = scipy.fft.next_fast_len(WINDOW + 2 * longest, real=True)
    curve = scipy.ndimage.gaussian_filter1d(curve, 1.5) - scipy.ndimage.gaussian_filter1d(curve, 40)
    near = sliding_window_view(np.pad(curve, WINDOW // 2), WINDOW)[::STEP]
    far = sliding_window_view(np.pad(curve, WINDOW // 2 + longest), WINDOW + 2 * longest)[::STEP]
    rows = []
    for first, last in blocks(0, len(near), 256):
        tapered = near[first:last] * np.hanning(WINDOW)
        both = scipy.fft.irfft(
            scipy.fft.rfft(far[first:last], size) * scipy.fft.rfft(tapered, size).conj(), size
        )
        folded = (both[:, longest : 2 * longest] + both[:, longest:0:-1]) / 2
        rows.append(folded)
    found = np.concatenate(rows)
    return found / (found[:, :1] + 0.05 * found[:, 0].mean() + 1e-20)
