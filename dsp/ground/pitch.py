"""Pitch: its units and names, and following it through a sound that plays one note at a time."""

import re
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from dsp.ground.audio import Samples, blocks, padded, resample
from dsp.ground.progress import QUIET, Progress

NOTE_NAMES = ("C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B")
_NOTE = re.compile(r"([a-g])([#♯sb♭]?)([-−]1|[0-9])")

PERIODS_IN_WINDOW = 3
CANDIDATES = 8
OCTAVE_COST = 0.02  # every multiple of a period repeats as well as the period itself
JUMP_COST = 0.006  # merit × seconds that a leap of an octave must earn
SALIENCE_WEIGHT = 0.5  # merit of the best-supported candidate of a frame, beside its clarity
# A pitch too low by a whole factor has a real partial on only one of these harmonics.
PRIMES = np.array([1, 2, 3, 5, 7, 11, 13], np.float32)
CONTENDER = 0.5  # of a frame's best clarity: less than this is not worth weighing


def midi_to_hertz(pitch: ArrayLike) -> NDArray[np.float64]:
    """A4 is 69 and 440 Hz. Fractions are allowed."""
    return 440 * np.exp2((np.asarray(pitch, np.float64) - 69) / 12)


def hertz_to_midi(hertz: ArrayLike) -> NDArray[np.float64]:
    return 69 + 12 * np.log2(np.asarray(hertz, np.float64) / 440)


def note_name(pitch: float) -> str:
    """The nearest note, such as "C♯4" for 61."""
    octave, step = divmod(round(float(pitch)), 12)
    return f"{NOTE_NAMES[step]}{octave - 1}"


def parse_note(name: str) -> int | None:
    """The MIDI number of "A4", "c#3", "Cs3", "B♭2" or "bb2". None if it names no note."""
    match = _NOTE.fullmatch(name.strip().lower())
    if not match:
        return None
    letter, accidental, octave = match.groups()
    change = 0 if not accidental else -1 if accidental in "b♭" else 1
    return NOTE_NAMES.index(letter.upper()) + change + 12 * (int(octave.replace("−", "-")) + 1)


@dataclass(frozen=True, eq=False)
class PitchTrack:
    """Frame `t` is centred at `t / frame_rate` seconds."""

    frame_rate: float
    hertz: NDArray[np.float32]
    """(frames,): always a positive number, but meaningful only where `clarity` is high."""
    clarity: NDArray[np.float32]
    """(frames,): the share of the power that repeats at that pitch; above 0.8 is a clear note."""
    level: NDArray[np.float32]
    """(frames,): root mean square."""

    @property
    def times(self) -> NDArray[np.float64]:
        return np.arange(len(self.hertz)) / self.frame_rate


def track_pitch(
    signal: Samples,
    rate: int,
    *,
    low: float = 55.0,
    high: float = 2200.0,
    frame_rate: int = 200,
    progress: Progress = QUIET,
) -> PitchTrack:
    """The pitch of a mono `signal`, between `low` and `high` hertz.

    Each frame offers the peaks of its autocorrelation, corrected for the window. The spectrum says
    which of them has harmonics of its own, and a Viterbi search takes the best path with the fewest
    leaps. A frame spans three periods of `low`, so a higher `low` follows fast changes better.
    """
    # Five partials of the highest note are plenty, and a lower rate is faster.
    hop = int(np.ceil(np.clip(10 * high, 8_000, 24_000) / frame_rate))
    own_rate = hop * frame_rate
    frames = int(len(signal) * frame_rate / rate) + 1
    half = int(PERIODS_IN_WINDOW * own_rate / low / 2) + 1
    found = []
    for first, last in progress.part(0, 0.8).each(blocks(0, frames, max((1 << 17) // half, 16))):
        margin = half // hop + 8
        start, stop = ((frame * rate) / frame_rate for frame in (first - margin, last + margin))
        piece = resample(padded(signal, round(start), round(stop)), rate, own_rate)
        windows = sliding_window_view(piece[margin * hop - half :], 2 * half + 1)[::hop]
        found.append(_candidates(windows[: last - first], own_rate, low, high))
    hertz, clarity, merit, level = (np.concatenate(part) for part in zip(*found))
    path = _best_path(np.log2(hertz), clarity, merit, frame_rate, progress.part(0.8, 1))
    chosen = np.arange(frames), path
    return PitchTrack(frame_rate, hertz[chosen], clarity[chosen].clip(0, 1), level)


def _candidates(
    frames: Samples, rate: int, low: float, high: float
) -> tuple[Samples, Samples, Samples, Samples]:
    """Hertz, clarity and merit, each (frames, CANDIDATES), and each frame's level."""
    window = np.hanning(frames.shape[1] + 2)[1:-1].astype(np.float32)
    size = scipy.fft.next_fast_len(int(len(window) + rate / low) + 4, real=True)
    frames = (frames - (frames @ window)[:, None] / window.sum()) * window
    level = np.sqrt(np.einsum("ij,ij->i", frames, frames) / (window @ window))
    power = np.abs(scipy.fft.rfft(frames / np.maximum(level, 1e-20)[:, None], size)) ** 2
    # Rumble would look like a pitch at every short lag, and hiss would roughen the peaks.
    hertz = scipy.fft.rfftfreq(size, 1 / rate).astype(np.float32)
    power *= np.clip(hertz / low * 2 - 0.6, 0, 1) * np.cos(np.pi * hertz / rate) ** 2

    # Twice the size gives lags in half samples, which the shortest periods need.
    shortest, longest = max(int(2 * rate / high) - 1, 2), int(2 * rate / low) + 3
    repeats = scipy.fft.irfft(power, 2 * size)[:, :longest]
    of_window = scipy.fft.irfft(np.abs(scipy.fft.rfft(window, size)) ** 2, 2 * size)[:longest]
    repeats = repeats / np.maximum(repeats[:, :1], 1e-20) * (of_window[0] / of_window)
    before, middle, after = (repeats[:, shortest + i : longest - 2 + i] for i in range(3))
    # A true period follows a trough: ripples on the slope down from lag 0 do not count.
    dipped = np.minimum.accumulate(repeats, axis=1)[:, shortest : longest - 2] < 0.3
    tops = middle * ((middle > before) & (middle >= after) & dipped)
    rows, columns = np.nonzero(tops > CONTENDER * tops.max(axis=1, keepdims=True).clip(0))
    left, peak, right = before[rows, columns], middle[rows, columns], after[rows, columns]
    offset = 0.5 * (left - right) / np.minimum(left - 2 * peak + right, -1e-9)
    peak = peak - 0.25 * (left - right) * offset
    peak = np.minimum(peak, 1 / peak)  # a swelling or fading note overshoots
    pitch = 2 * rate / (shortest + 1 + columns + offset)

    salience = _salience(power, rows, pitch * (size / rate))
    worth = peak + SALIENCE_WEIGHT * salience + OCTAVE_COST * np.log2(pitch / low)

    order = np.lexsort((-worth, rows))
    rank = np.arange(len(rows)) - np.searchsorted(rows, rows)
    kept = rank < CANDIDATES
    pitches = np.full((len(frames), CANDIDATES), np.sqrt(low * high), np.float32)
    clarity, merit = np.zeros_like(pitches), np.zeros_like(pitches)
    for table, values in ((pitches, pitch), (clarity, peak), (merit, worth)):
        table[rows[kept], rank[kept]] = values[order[kept]]
    return pitches, clarity, merit, level


def _salience(power: Samples, rows: NDArray[np.intp], bins: Samples) -> Samples:
    """How far each candidate's prime harmonics stand above the gaps beside them, at most 1.

    A note that rings on under the next, or a faint trace at half the pitch, makes a sound repeat
    best at a period that nobody played. Such a period leaves most of its harmonics empty. This is
    the idea of Camacho's SWIPE′. A candidate lies in frame `rows`, at `bins` of its spectrum.
    """
    loudness = np.pad(np.sqrt(np.sqrt(power)), ((0, 0), (0, 1)))

    def at(numbers: Samples) -> Samples:
        places = np.minimum(bins[:, None] * numbers + 0.5, power.shape[1]).astype(np.intp)
        return loudness[rows[:, None], places]

    salience = (at(PRIMES) - (at(PRIMES - 0.5) + at(PRIMES + 0.5)) / 2) @ PRIMES**-0.5
    best = np.full(len(power), 1e-20, np.float32)
    np.maximum.at(best, rows, salience)
    return np.maximum(salience / best[rows], 0)


def _best_path(
    octaves: Samples, clarity: Samples, merit: Samples, frame_rate: int, progress: Progress
) -> NDArray[np.intp]:
    """The chosen candidate of each frame. Leaps are free where nothing is clear."""
    firmness = JUMP_COST * frame_rate * np.clip(2 * clarity.max(axis=1) - 0.8, 0.05, 1)
    came_from = np.zeros(octaves.shape, np.uint8)
    total = merit[0].astype(np.float64)
    for first, last in progress.each(blocks(1, len(octaves), 2048)):
        leaps = np.abs(octaves[first:last, :, None] - octaves[first - 1 : last - 1, None, :])
        gains = merit[first:last, :, None] - firmness[first:last, None, None] * leaps
        for frame, gain in enumerate(gains, first):
            options = gain + total
            came_from[frame] = options.argmax(axis=1)
            total = options.max(axis=1)
    path = np.full(len(octaves), total.argmax())
    for frame in range(len(path) - 1, 0, -1):
        path[frame - 1] = came_from[frame, path[frame]]
    return path
