"""Following the pitch of one marked note while others sound."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from dsp.ground.audio import resample
from dsp.ground.pitch import hertz_to_midi, midi_to_hertz
from dsp.ground.series import best_path
from dsp.ground.stft import power_of
from dsp.notes.contour import FRAME_RATE, Contour, Curve, frame_times, smooth
from dsp.notes.partials import Excerpt, Grid, Partials

RATE, TOP_HERTZ = 16_000, 6500
HOP_SECONDS = 0.012
OFFSETS = np.arange(-30, 31) / 10  # semitones from the mark
MAX_HARMONICS = 16
STRAY_COST = 0.25  # of the best salience, for each semitone away from the mark
SAME_NOTE = 0.7  # semitones
_LEAPS = np.abs(OFFSETS[:, None] - OFFSETS)
MOVES = -(0.3 * _LEAPS + _LEAPS**2)  # the merit of going from one offset to another


def follow(excerpt: Excerpt, start: float, end: float, pitch: float) -> Contour:
    """The pitch curve of the note marked at about `pitch`."""
    narrow = _narrowed(excerpt)
    times = np.linspace(start, end, int((end - start) / HOP_SECONDS) + 2)
    salience = _salience(narrow, times, pitch)
    path = best_path(salience - STRAY_COST * np.maximum(np.abs(OFFSETS) - 0.4, 0), MOVES)
    if abs(np.median(OFFSETS[path])) > SAME_NOTE:  # a louder neighbour has led it away
        path = best_path(salience - 10 * (np.abs(OFFSETS) > SAME_NOTE), MOVES)
    rough = np.interp(frame_times(start, end), times, pitch + OFFSETS[path])
    # A note an octave up lies on every even harmonic, so the first pass all but ignores those.
    return refined(narrow, Contour(start, end, smooth(rough, 0.06)), (0.03, 0.4))


def refined(excerpt: Excerpt, contour: Contour, even_trusts: tuple[float, ...] = (1, 1)) -> Contour:
    """A rough curve made exact, in one pass for each trust in the even harmonics."""
    narrow = _narrowed(excerpt)
    for even_trust in even_trusts:
        grid = Grid(contour)
        count = min(grid.harmonics_below(narrow.highest_hertz * 0.8), MAX_HARMONICS)
        contour = _refine(Partials.measure(grid, grid.straighten(narrow), count), even_trust)
    return contour


def _narrowed(excerpt: Excerpt) -> Excerpt:
    if excerpt.rate == RATE and excerpt.highest_hertz <= TOP_HERTZ:
        return excerpt
    samples = resample(excerpt.samples, excerpt.rate, RATE)
    return Excerpt(samples, RATE, excerpt.origin, min(excerpt.highest_hertz, TOP_HERTZ))


def _salience(excerpt: Excerpt, times: Curve, pitch: float) -> Curve:
    """(times, offsets): how far the harmonics of each pitch stand above the gaps between them."""
    hertz = float(midi_to_hertz(pitch))
    size = int(max(0.064, 5 / hertz) * RATE)
    # Frames stay inside the mark, or its neighbours would lead the ends astray.
    inset = min(size / RATE / 4, (times[-1] - times[0]) / 2)
    centres = (times.clip(times[0] + inset, times[-1] - inset) - excerpt.origin) * RATE
    frames = sliding_window_view(excerpt.samples, size, axis=-1)[:, centres.astype(int) - size // 2]
    padded = scipy.fft.next_fast_len(3 * size, real=True)
    level = power_of(scipy.fft.rfft(frames * np.hanning(size).astype(np.float32), padded)) ** 0.25

    bins = np.arange(level.shape[1], dtype=np.float32) * (RATE / padded)
    candidates = midi_to_hertz(pitch + OFFSETS).astype(np.float32)[:, None]
    number = bins / candidates
    nearest = np.maximum(np.round(number), 1)
    away = np.abs(number - nearest) * candidates
    width = 0.6 * RATE / size + 0.002 * bins
    teeth = np.exp(-0.5 * np.minimum(away / width, 9) ** 2) / width
    gaps = np.exp(-0.5 * np.minimum(away / (4 * width), 9) ** 2) / (4 * width)
    comb = (teeth - gaps) / np.sqrt(nearest) * (nearest <= MAX_HARMONICS)
    salience = level @ comb.T
    best = salience.max(axis=1, keepdims=True)
    return salience / (0.5 * best.clip(0) + 0.5 * np.abs(best).mean() + 1e-30)


def _refine(partials: Partials, even_trust: float) -> Contour:
    """Correct a contour by how its harmonics still turn, trusting those that agree."""
    grid, contour = partials.grid, partials.grid.contour
    whole = partials.amplitudes[:, :MAX_HARMONICS, grid.inside]
    whole = whole / (np.abs(whole).max() + 1e-30)
    near = smooth(whole, 0.04)
    numbers = np.arange(1, near.shape[1] + 1)[:, None]
    turns = (near[..., 1:] * near[..., :-1].conj()).sum(axis=0)
    errors = np.angle(turns) * (FRAME_RATE / (2 * np.pi)) / numbers  # hertz of the fundamental
    strength = np.abs(turns)
    clutter = smooth(power_of(whole - near)[:, 1:], 0.1).clip(0)
    trust = strength / (strength + 3 * clutter + 1e-12) * strength**0.15
    trust *= np.where(numbers % 2 == 0, even_trust, np.where(numbers % 3 == 0, 0.5, 1))
    agreed = np.zeros(turns.shape[1])
    for _ in range(3):
        doubt = smooth((errors - agreed) ** 2, 0.2).clip(0)
        weights = trust / (doubt + 1 / numbers**2 + (0.0005 * contour.mean_hertz) ** 2)
        agreed = smooth((weights * errors).sum(axis=0), 0.04)
        agreed /= smooth(weights.sum(axis=0), 0.04).clip(0) + 1e-3 * weights.mean() + 1e-30
    times = grid.time_of(np.arange(grid.inside.start, grid.inside.stop - 1) + 0.5)
    correction = np.interp(contour.times, times, agreed / contour.mean_hertz).clip(-0.05, 0.05)
    pitch = hertz_to_midi(midi_to_hertz(contour.pitch) * (1 + correction))
    return Contour(contour.start, contour.end, smooth(pitch, 0.02))
