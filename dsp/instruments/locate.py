"""Finding the notes in a recording, and the pitch of each."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from dsp.ground.audio import Audio, Samples, mono
from dsp.ground.pitch import PitchTrack, hertz_to_midi, midi_to_hertz, parse_note, track_pitch
from dsp.ground.progress import QUIET, Progress
from dsp.ground.series import runs, weighted_median
from dsp.ground.sinusoids import band_power
from dsp.instruments.note import (
    HIGHEST_PITCH,
    LOWEST_PITCH,
    MAX_SECONDS,
    Values,
)

Span = tuple[int, int, float]
"""First frame, last frame and MIDI pitch."""

FRAME_RATE = 100
CLEAR = 0.6
STEADY_FRAMES = 8
MARGIN = 2  # frames by which an attack may be found late
SMALLEST_STEP = 0.6  # semitones between two notes
QUIETEST = 0.03  # of the loudest note's level
FRESH_ATTACK = 5.0  # a rise in level that no ringing note shows


@dataclass(frozen=True)
class Place:
    """Where a note is, in seconds, and its MIDI pitch."""

    start: float
    end: float
    pitch: float


def find_notes(audio: Audio, progress: Progress = QUIET) -> list[Place]:
    """Every note with a stable pitch, in order: one for a single note, several for a scale."""
    signal = mono(audio.samples)
    # A window of three periods must fit in the sound.
    low = max(float(midi_to_hertz(LOWEST_PITCH - 1)), min(4 / max(audio.seconds, 1e-3), 400))
    high = min(float(midi_to_hertz(HIGHEST_PITCH + 1)), 0.45 * audio.rate)
    track = track_pitch(
        signal, audio.rate, low=low, high=high, frame_rate=FRAME_RATE, progress=progress
    )
    spans = _merged(_without_overlaps(_steady_spans(track)), track)
    if not spans:
        return []
    starts = [max(_attack(track.level, 0, spans[0][0]) - MARGIN, 0)]
    for (old_first, old_last, _), (first, _, _) in pairwise(spans):
        earliest = max(old_first + 1, min(old_last, first - STEADY_FRAMES // 2))
        starts.append(_attack(track.level, earliest, first))
    hint = _pitch_in_name(audio.name) if len(spans) == 1 else None
    places = []
    stops = [*(start - MARGIN for start in starts[1:]), len(track.level)]
    for (first, _, pitch), start, stop in zip(spans, starts, stops):
        level = track.level[first : max(stop, first + 2)]
        end = first + int(np.flatnonzero(level >= 1e-3 * level.max())[-1]) + 1
        head = signal[start * audio.rate // FRAME_RATE : end * audio.rate // FRAME_RATE]
        pitch = _true_octave(head[: audio.rate], audio.rate, pitch, hint)
        if LOWEST_PITCH - 1 < pitch < HIGHEST_PITCH + 1:
            places.append(Place(start / FRAME_RATE, min(end / FRAME_RATE, audio.seconds), pitch))
    return places


def is_one_note(audio: Audio, progress: Progress = QUIET) -> bool:
    return audio.seconds <= MAX_SECONDS and len(find_notes(audio, progress)) == 1


def _steady_spans(track: PitchTrack) -> list[Span]:
    """Each stretch that stays on one note."""
    pitch = scipy.ndimage.median_filter(
        hertz_to_midi(track.hertz), 19, mode="reflect"
    )  # over vibrato
    clear = (track.clarity > CLEAR) & (track.level > QUIETEST * track.level.max())
    shortest = min(STEADY_FRAMES, max(len(pitch) // 2, 2))
    spans = []
    for first, last in runs(clear):
        start, total = first, 0.0
        for frame in range(first, last + 1):
            mean = total / (frame - start) if frame > start else pitch[start]
            if frame == last or abs(pitch[frame] - mean) > SMALLEST_STEP:
                if frame - start >= shortest:
                    middle = weighted_median(pitch[start:frame], track.level[start:frame])
                    spans.append((start, frame, middle))
                start, total = frame, 0.0
            if frame < last:
                total += pitch[frame]
    # A glide or a spoken word passes through pitches without resting on any.
    steady = sum(track.level[first:last].sum() for first, last, _ in spans)
    return spans if steady > 0.2 * track.level.sum() else []


def _without_overlaps(spans: list[Span]) -> list[Span]:
    """While one note rings into the next, the two repeat together far below either."""
    phantoms = [
        span
        for old, span, new in zip(spans, spans[1:], spans[2:])
        if span[2] < min(old[2], new[2]) - 11
        and span[1] - span[0] < min(old[1] - old[0], new[1] - new[0], 4 * STEADY_FRAMES)
        and new[0] - old[1] < span[1] - span[0] + 2 * STEADY_FRAMES
    ]
    return [span for span in spans if span not in phantoms]


def _merged(spans: list[Span], track: PitchTrack) -> list[Span]:
    """Join to a note its scoop, and the overtones or other strings that outlast it."""
    level, notes = track.level, spans[:1]
    for first, last, pitch in spans[1:]:
        begin, end, held = notes[-1]
        old_peak, new_peak = level[begin:end].max(), level[first:last].max()
        dip = level[begin + level[begin:end].argmax() : first + 1].min()
        struck_again = min(old_peak, new_peak) > max(FRESH_ATTACK * dip, 0.2 * old_peak)
        ratio = 2 ** (abs(pitch - held) / 12)
        related = abs(12 * np.log2(ratio / round(ratio))) < SMALLEST_STEP
        old, new = (np.square(level[a:b]).sum() for a, b in ((begin, end), (first, last)))
        slight = min(old, new) < 0.1 * max(old, new)
        scoop = end - begin < 3 * STEADY_FRAMES and end - begin < (last - first) / 3
        fading = new_peak < (0.6 if related else 0.3) * old_peak
        shorter, longer = sorted((end - begin, last - first))
        flicker = shorter < min(5 * STEADY_FRAMES, longer / 3)
        same = abs(pitch - held) < SMALLEST_STEP or (related and (fading or flicker))
        if struck_again or not (same or (slight and (scoop or fading))):
            notes.append((first, last, pitch))
        else:
            notes[-1] = begin, last, pitch if scoop or new > old else held
    return notes


def _attack(level: Values, earliest: int, steady: int) -> int:
    """The frame, from `earliest`, where a note begins that is steady from frame `steady`."""
    floor = 0.02 * level[steady : steady + 2 * STEADY_FRAMES].max()
    before = level[earliest : steady + 1]
    quiet = np.flatnonzero(before <= max(floor, 1.1 * before.min()))
    return earliest + int(quiet[-1])


def _true_octave(signal: Samples, rate: int, pitch: float, hint: int | None) -> float:
    """A thump or a string in sympathy can make a high note repeat at a multiple of its period.

    The pitch is raised if next to nothing sounds on the harmonics that raising it would drop,
    or if the ones that it would keep tower over them. The file's name only lowers the bar.
    """
    size = scipy.fft.next_fast_len(max(len(signal), 2), real=True)
    taper = np.hanning(2 * len(signal))[len(signal) :]
    power = np.abs(scipy.fft.rfft((signal - signal.mean()) * taper, size))[None] ** 2
    numbers = np.arange(1, 41)
    edges = (numbers[:, None] * [0.97, 1.03]).clip(numbers[:, None] - 0.3, numbers[:, None] + 0.3)
    partials = band_power(power, edges.ravel() * midi_to_hertz(pitch) * size / rate)[0, ::2]
    for multiple in (5, 4, 3, 2):
        higher = pitch + 12 * np.log2(multiple)
        named = hint is not None and abs(higher - hint) < 1
        allowed = 0.2 if named else 0.05 if higher > 88 else 0.002
        kept = multiple * np.arange(1, 5) - 1
        between = partials[kept[:, None] + np.arange(1, multiple)].max(axis=1)
        stands_out = np.all(partials[kept] > 5 * np.maximum(between, [0, *between[:-1]]))
        if stands_out or partials[numbers % multiple > 0].sum() < allowed * partials.sum():
            return float(higher)
    return pitch


def _pitch_in_name(name: str) -> int | None:
    pitches = map(parse_note, re.split(r"[\s_.,()-]+", name))
    return next((pitch for pitch in pitches if pitch is not None), None)
