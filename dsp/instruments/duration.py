"""Changing a note's length while its attack, release and vibrato keep their pace (Abe, §3.3)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.instruments.note import Curve, Note, Values, once_a_note, rows_at

STEADY_SLOPE = 2.3  # ε of Eq. 6, in nepers a second: 20 dB
THRESHOLD = 0.5  # Th of Eq. 6, as a share of the note's usual level
THUMP_SECONDS = 0.1
SLOWEST_PLUCK = 0.1  # seconds in which even the lowest string has spoken
DULL_START = 0.72  # of the later centroid; a string is at its brightest when it is struck
STILL, SWELL = 0.005, 1.03  # a free string wavers by fewer semitones, or swells by less
LEAD_SECONDS = 0.1  # this much of the silence before a note belongs to its attack
VIBRATO_HERTZ = (3.0, 10.0)


@dataclass(frozen=True)
class Outline:
    """A note's landmarks, in seconds."""

    start: float
    """The note begins to sound."""
    onset: float
    """The attack is over."""
    offset: float
    """The release begins. For a plucked or struck note, which only decays, this is `end`."""
    end: float
    """Nothing more is heard."""
    plucked: bool


@dataclass(frozen=True, eq=False)
class Vibrato:
    """A note's trajectories, each split as steady + Re(depth × exp(j × angle)).

    This is Eq. 7's strongest sinusoid, with a depth and a rate that may drift as a player's do.
    """

    angle: Values
    """(frames,)."""
    steady_bend: Values
    bend_depth: NDArray[np.complexfloating]
    steady_amplitudes: Curve
    amplitude_depth: NDArray[np.complexfloating]

    def continued(self, places: Values, frames_per_step: float) -> NDArray[np.complex64]:
        """exp(j × angle) along `places`, turning at the pace that it had at each of them."""
        pace = rows_at(np.gradient(self.angle), places) * frames_per_step
        turned = np.concatenate([[0], np.cumsum(pace[1:] + pace[:-1]) / 2])
        return np.exp(1j * (self.angle[0] + turned)).astype(np.complex64)


@once_a_note
def find_outline(note: Note) -> Outline:
    """Eq. 6, on the level of all the partials together."""
    times, peak = note.times, note.level.max() + 1e-20
    heard = np.flatnonzero(note.level >= min(0.003 * peak, note.level.max()))
    first, last = min(note.head.start, heard[-1]), heard[-1]
    level = scipy.ndimage.gaussian_filter1d(note.level / peak, 0.01 * note.frame_rate) + 1e-9
    slope = np.gradient(np.log(level), times)
    top = times[first + np.argmax(level[first:] > 0.9 * level.max())]
    start, end = float(times[first]), float(times[last])
    halfway = (start + end) / 2
    if _is_plucked(note, level[first : last + 1] / level.max(), first):
        return Outline(start, float(min(top + THUMP_SECONDS, halfway)), end, end, plucked=True)

    loud = level >= THRESHOLD * np.percentile(level[level > 0.1 * level.max()], 75)
    risen = np.flatnonzero(loud & (slope <= STEADY_SLOPE))
    holding = np.flatnonzero(loud & (slope >= -STEADY_SLOPE))
    onset = np.clip(times[risen[0]], start, halfway) if len(risen) else halfway
    offset = max(times[holding[-1]] if len(holding) else end, onset + (end - onset) / 4)
    return Outline(start, float(onset), float(offset), end, plucked=False)


def _is_plucked(note: Note, level: Values, first: int) -> bool:
    """Whether a note is left to die away. `level` starts at frame `first`; its peak is 1."""
    since = note.times[: len(level)]
    thirds = [part.mean() for part in np.array_split(level, 3) if len(part)]
    rise = since[np.argmax(level > 0.7)] - since[np.argmax(level > 0.1)]
    later = float(np.interp(since[level.argmax()] + 0.5, since, level))
    if len(thirds) < 3 or rise > SLOWEST_PLUCK or thirds[0] < 1.3 * thirds[2] or later > 0.93:
        return False
    if later < 0.4 and since[-1] > 0.5:
        return True
    # A diminuendo also starts at once and then fades. But breath and bow take some periods to
    # speak, start dull, waver, and linger as no high string does. Any one sign may be chance.
    frames = first + np.flatnonzero((since > 0.12) & (since < 1.5))
    if len(frames) < 4:
        return bool(thirds[0] > 1.15 * thirds[1] > 1.15**2 * thirds[2])
    power = np.square(note.amplitudes) + 1e-20 * note.loudness**2
    brightness = power @ np.arange(1, power.shape[1] + 1) / power.sum(axis=1)
    dull = brightness[first + np.argmax(level > 0.2)] < DULL_START * brightness[frames].mean()
    drift = note.bend - scipy.ndimage.gaussian_filter1d(note.bend, 0.08 * note.frame_rate)
    held = level[frames - first]
    swells = (held / np.minimum.accumulate(held)).max() > SWELL
    wavers = swells and np.median(np.abs(drift[frames])) > STILL
    slow, lingers = rise > 0.02 + 2 / note.hertz, later > 0.6 and note.pitch > 52
    return sum(map(bool, (dull, wavers, slow, lingers))) < 2


def time_map(outline: Outline, seconds: float, stretch: float) -> tuple[Values, Values]:
    """Matching times in the new note and the old, between which time runs evenly.

    Attack and release keep their lengths, unless the new note is too short for them.
    """
    wait = max(outline.start - LEAD_SECONDS, 0)
    old = np.minimum([0, wait, outline.onset, outline.offset, outline.end, seconds], seconds)
    _, attack, steady, release, _ = np.diff(old)
    new = old * stretch
    room = new[4] - new[1] - 0.2 * stretch * steady
    release = min(release, max(room - attack, 0.25 * room))
    new[2], new[3] = new[1] + min(attack, room - release), new[4] - release
    return new, old


@lru_cache(maxsize=8)
def find_vibrato(note: Note) -> Vibrato | None:
    """None if the steady part is too short to hold two cycles."""
    outline, times = find_outline(note), note.times
    inside = (times >= outline.onset) & (times <= outline.offset)
    inside &= note.level > 0.03 * note.level.max()
    size = scipy.fft.next_fast_len(max(4 * len(times), 1024))
    hertz = scipy.fft.rfftfreq(size, 1 / note.frame_rate)
    slowest = max(VIBRATO_HERTZ[0], 2 * note.frame_rate / max(inside.sum(), 1))
    possible = (hertz >= slowest) & (hertz <= min(VIBRATO_HERTZ[1], note.frame_rate / 2.5))
    if not possible.any():
        return None

    def smoothed(values: NDArray, seconds: float) -> NDArray:
        """A Gaussian mean over the steady part, which carries on smoothly beyond it."""
        weights = (inside + 1e-4).reshape(-1, *[1] * (values.ndim - 1))
        length = scipy.fft.next_fast_len(len(times) + int(4 * seconds * note.frame_rate))
        rates = scipy.fft.fftfreq(length, 1 / note.frame_rate).reshape(-1, *weights.shape[1:])
        response = np.exp(-2 * np.square(np.pi * seconds * rates))
        top, bottom = (
            scipy.fft.ifft(scipy.fft.fft(part, length, axis=0) * response, axis=0)[: len(times)]
            for part in (values * weights, weights)
        )
        return top / bottom.real

    wobble = (note.bend - smoothed(note.bend, 0.2).real) * inside
    rate = hertz[possible][np.argmax(np.abs(scipy.fft.rfft(wobble, size))[possible])]
    blur, even = 0.6 / rate, 2 * np.pi * rate * times
    drift = np.diff(np.unwrap(np.angle(smoothed(wobble * np.exp(-1j * even), blur))), prepend=0)
    limit = 0.3 * 2 * np.pi * rate / note.frame_rate
    angle = even + np.cumsum(np.clip(drift, -limit, limit) * inside)
    turn = np.exp(1j * angle)

    # Fading at the ends leaves the attack's own scoop alone.
    fade = np.clip(
        2 * scipy.ndimage.gaussian_filter1d(inside * 1.0, 0.25 * note.frame_rate / rate), 0, 1
    )
    bend_depth = 2 * fade * smoothed(wobble * turn.conj(), blur)
    trend = np.maximum(smoothed(note.amplitudes, blur).real, 1e-7 * note.loudness)
    tremolo = (note.amplitudes / trend - 1) * (inside * turn.conj())[:, None]
    depth = 2 * fade[:, None] * smoothed(tremolo, blur)
    depth /= np.maximum(np.abs(depth) / 0.7, 1)
    steady = (note.amplitudes / (1 + (depth * turn[:, None]).real)).astype(np.float32)
    steady_bend = note.bend - (bend_depth * turn).real
    return Vibrato(angle, steady_bend, bend_depth, steady, (depth * steady).astype(np.complex64))
