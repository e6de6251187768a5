"""The song's own notes as a source of harmonic structure (§3.3.2): who owns which partial."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.chords.analysis import Harmony
from dsp.chords.voicing import (
    BASS_HARMONICS,
    BASS_STEPS,
    CHORD_WEIGHT,
    FOLD,
    LOWEST_CHORD_NOTE,
    OVERTONES,
    ramp,
)
from dsp.ground.audio import Samples
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.semitones import PITCHES

NOTE_PITCHES = np.arange(LOWEST_CHORD_NOTE, 86)
"""The notes that may be added, copied or reduced."""
TOP_HERTZ = 5200

_COLUMNS = NOTE_PITCHES - PITCHES[0]
_STEPS = np.round(12 * np.log2(np.arange(1, 13))).astype(int)
_ABOVE = PITCHES - NOTE_PITCHES[:, None]
_DOUBLINGS = ((_ABOVE >= 0) & (_ABOVE % 12 == 0)).astype(np.float32)
"""(notes, pitches): a note goes with the octaves above it, which no comb can tell from it."""

_HERTZ, _COMB_HERTZ = midi_to_hertz(PITCHES), midi_to_hertz(np.arange(47, PITCHES[-1], 0.1))
# A partial with a sharp attack has wide skirts, and they must travel with it.
_SKIRTS = (1 + np.square((_COMB_HERTZ - _HERTZ[:, None]) / (3 + 0.015 * _HERTZ[:, None]))) ** -1.5
_BASS_PRIORITY = 3.0  # a hole in the bass is worse than a trace of the old note
_CORRECTION = 0.55  # of the difference between two notes' spectra: the rest is chance
_NOISE = np.square(0.02 * 260 / _COMB_HERTZ)


@dataclass(frozen=True, eq=False)
class Voices:
    """Each of `NOTE_PITCHES` in each chord, as arrays shaped (chords, notes) unless noted."""

    fundamentals: Samples
    amplitudes: Samples
    """With the octaves above, on the scale of the chroma."""
    coverage: Samples
    """The share of its pitch class that reducing this note would take."""
    is_melody: NDArray[np.bool_]
    quality: Samples
    """From 0 to 1: how strong it is, and how free of other notes' partials."""
    corrections: Samples
    """(from, to, harmonics): gains that leave a moved note's resonances where they were."""
    compass: tuple[int, int]
    """The lowest and highest pitch of the octave that holds most of the song's chord notes."""


def find_voices(harmony: Harmony) -> Voices:
    played = _played(harmony, slice(None))
    expected = played @ OVERTONES + np.square(harmony.bass_overtones).sum(axis=1)
    fundamentals, weighted = harmony.notes[:, _COLUMNS], np.square(harmony.notes * CHORD_WEIGHT)
    doubled = weighted @ _DOUBLINGS.T
    coverage = doubled / (weighted @ FOLD + 1e-9)[:, NOTE_PITCHES % 12]
    # Purity is a note's share of each of its partials, averaged by their power.
    own = OVERTONES[_COLUMNS]
    rarity = (1 / (expected + 1e-3)) @ np.square(own).T / own.sum(axis=1)
    purity = np.minimum(np.square(fundamentals) * rarity, 1)
    # A note far louder than the chord, or one that comes and goes, is likely the melody.
    steadiness = (harmony.held / (harmony.partials + 1e-9))[:, _COLUMNS]
    accompanying = ramp(steadiness, 0.3, 0.85) * (1 - 0.6 * ramp(fundamentals, 1.5, 3))
    is_melody = (steadiness < 0.42) | (fundamentals > 1.8)
    quality = ramp(fundamentals, 0.15, 0.7) * np.sqrt(purity) * ramp(coverage, -1, 1) * accompanying
    amplitudes = np.maximum(np.sqrt(doubled), fundamentals)
    corrections = _corrections(harmony, played, expected)
    compass = _compass(harmony, (np.sqrt(played[:, _COLUMNS]) * accompanying).astype(np.float32))
    return Voices(fundamentals, amplitudes, coverage, is_melody, quality, corrections, compass)


def _compass(harmony: Harmony, notes: Samples) -> tuple[int, int]:
    """Of octaves that hold as much, the one nearest to the middle."""
    seconds = harmony.weights @ ramp(notes, 0.3, 0.8)
    lowest = NOTE_PITCHES[:-11]
    inside = np.convolve(seconds, np.ones(12), "valid") - 0.01 * abs(lowest + 5.5 - harmony.middle)
    return int(lowest[inside.argmax()]), int(lowest[inside.argmax()]) + 11


def _corrections(harmony: Harmony, played: Samples, expected: Samples) -> Samples:
    """From each note's mean spectrum over the song. A partial counts as far as it is unshared."""
    places = np.minimum(_COLUMNS[:, None] + _STEPS, len(PITCHES) - 1)
    own = played[:, _COLUMNS, None] * OVERTONES[_COLUMNS[:, None], places]
    share = own / (expected[:, places] + 1e-6)
    plays = ramp(harmony.notes[:, _COLUMNS], 0.25, 0.5) * harmony.weights[:, None]
    weights = plays[..., None] * (np.square(share) + 1e-3)
    heard = np.log(harmony.partials[:, places] * np.sqrt(share) + 0.01)
    spectra = (weights * heard).sum(axis=0) / (weights.sum(axis=0) + 1e-9)
    evidence = ramp(plays.sum(axis=0), 0, 2)
    change = (spectra - spectra[:, None]) * np.minimum.outer(evidence, evidence)[..., None]
    return np.exp(np.clip(_CORRECTION * change, -1, 1)).astype(np.float32)


def comb(harmony: Harmony, chord: int, pitch: int, hertz: Samples, to_copy: bool) -> Samples:
    """The gains at `hertz` of a filter that passes one note of a chord.

    A partial that other notes share is split by expected power.
    """
    # A copy needs the note's amplitude in a shared partial; taking it out needs its power.
    exponent = 0.5 if to_copy else 1.0
    played = _played(harmony, slice(chord, chord + 1))[0]
    mine = _DOUBLINGS[pitch - NOTE_PITCHES[0]] * np.square(harmony.notes[chord])
    own = mine @ OVERTONES
    others = (played * (mine == 0)) @ OVERTONES
    measured = np.square(harmony.partials[chord])
    share = own / (own + others + 0.01 * measured + 1e-12)
    teeth = (share**exponent * measured) @ _SKIRTS / (measured @ _SKIRTS + _NOISE)
    gains = np.interp(hertz, _COMB_HERTZ * 2 ** (harmony.tuning / 12), teeth, left=0, right=0)
    return (gains * _notches(harmony, chord, pitch, own, hertz) ** exponent).astype(np.float32)


def _notches(harmony: Harmony, chord: int, pitch: int, own: Samples, hertz: Samples) -> Samples:
    """The note's share against the bass, whose harmonics miss the scale by a few hertz."""
    shares = np.ones(len(hertz), np.float32)
    exact = midi_to_hertz(PITCHES + harmony.offsets[chord] + harmony.tuning)
    fundamental = exact[pitch - PITCHES[0]]
    for low, overtones in zip(harmony.bass_notes[chord], harmony.bass_overtones[chord]):
        powers = np.square(overtones[low + BASS_STEPS])
        for number, step, power in zip(BASS_HARMONICS, BASS_STEPS, powers):
            if not power > 0.02 * own[low + step] > 0:
                continue
            centre = number * exact[low]
            harmonic = max(round(centre / fundamental), 1)
            if pitch - PITCHES[0] + round(12 * np.log2(harmonic)) == low + step:
                near = slice(*np.searchsorted(hertz, (0.92 * centre, 1.08 * centre)))
                width, partial = 1 + 0.002 * centre, harmonic * fundamental
                priority = 1 if step % 12 in (0, 7) else _BASS_PRIORITY
                theirs = priority * power / (1 + np.square((hertz[near] - centre) / width))
                ours = own[low + step] / (1 + np.square((hertz[near] - partial) / width))
                shares[near] *= ours / (ours + theirs)
    return shares


def _played(harmony: Harmony, chords: slice) -> Samples:
    """(chords, pitches): the power of notes, without those that are only a strong overtone."""
    in_chord = ramp(harmony.chroma[chords], 0.3, 0.6)[:, PITCHES % 12] * CHORD_WEIGHT
    return np.square(harmony.notes[chords]) * in_chord
