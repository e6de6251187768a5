"""From partials to the notes that were played, frame by frame: the bass line, and the rest."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.chords.voicing import (
    BASS_HARMONICS,
    BASS_STEPS,
    FOLD,
    LOWEST_CHORD_NOTE,
    THIRD_HARMONIC,
    fundamentals,
    ramp,
)
from dsp.ground.audio import Samples
from dsp.ground.semitones import PITCHES, Spectrum

_LOWEST_BASS = 28  # MIDI: a bass guitar's lowest string
_BASS_FUNDAMENTAL = 0.25  # of the loudest low partial: a bass's own can be this weak
_BASS_AUDIBLE = 0.15  # of the frame's loudest partial
_OWN_SHARE = 1.2  # times the typical level of a bass's overtone that is still the bass's
_FLAT_THIRD = 0.137  # semitones
_UNEVEN = 1.5  # times a smooth spectrum
_ABOVE_MIDDLE = 5, 16  # semitones, over which a note stops counting toward the chord


@dataclass(frozen=True, eq=False)
class Played:
    notes: Samples
    """(frames, pitches): the amplitude of each fundamental above the bass line."""
    bass_notes: NDArray[np.integer]
    """(frames,): the column of the bass note."""
    bass_levels: Samples
    """(frames,): its amplitude, or 0 if there is none."""
    bass_overtones: Samples
    """(frames, pitches): the amplitude that its harmonics may have."""
    middle: float
    """The MIDI pitch that the chords gather around."""

    def chroma_of(self, notes: Samples) -> Samples:
        """(n, 12), from (n, pitches). What lies far above the chords is overtones or a tune."""
        above_bass = np.interp(PITCHES, [LOWEST_CHORD_NOTE - 5, LOWEST_CHORD_NOTE + 1], [0, 1])
        weights = above_bass * np.interp(PITCHES - self.middle, _ABOVE_MIDDLE, [1, 0])
        return np.sqrt(np.square(notes * weights.astype(np.float32)) @ FOLD)


def find_played(spectrum: Spectrum) -> Played:
    partials = spectrum.semitones
    bass, levels = _bass_line(scipy.ndimage.median_filter(partials, (3, 1)))
    overtones, suspected = _bass_overtones(spectrum, bass, levels)
    # The seventh harmonic of a note lies a third of a semitone off the scale.
    in_tune = 1 - 0.7 * ramp(np.abs(spectrum.offsets), 0.22, 0.35)
    rest = np.sqrt(np.maximum(np.square(partials) - np.square(overtones), 0)) * in_tune
    rest[np.arange(len(PITCHES)) <= np.where(levels > 0, bass, -1)[:, None]] = 0
    notes = fundamentals(rest.astype(np.float32))
    third_harmonics = np.minimum(rest[:, 19:], THIRD_HARMONIC * notes[:, :-19])
    notes[:, :-19] = np.hypot(notes[:, :-19], third_harmonics)
    power = np.square(notes).sum(axis=0) * ((PITCHES >= LOWEST_CHORD_NOTE) & (PITCHES < 84))
    return Played(notes, bass, levels, suspected, _middle(power) if power.any() else 60.0)


def _middle(power: Samples) -> float:
    """The mean pitch around the median, so that a tune or a bright overtone does not pull it."""
    middle = float(PITCHES[np.searchsorted(np.cumsum(power / power.sum()), 0.5)])
    for _ in range(3):
        middle = float(np.average(PITCHES, weights=np.sqrt(power) * (abs(PITCHES - middle) < 8)))
    return middle


def _bass_line(partials: Samples) -> tuple[NDArray[np.integer], Samples]:
    low = partials * ((PITCHES >= _LOWEST_BASS) & (PITCHES < LOWEST_CHORD_NOTE + 3))
    loudest = low.max(axis=1, keepdims=True)
    bass = np.argmax((low >= _BASS_FUNDAMENTAL * loudest) & (PITCHES >= _LOWEST_BASS), axis=1)
    levels = low[np.arange(len(low)), bass]
    heard = (loudest[:, 0] > _BASS_AUDIBLE * partials.max(axis=1)) & (PITCHES[bass] < 50)
    return bass, levels * heard


def _bass_overtones(spectrum: Spectrum, bass: NDArray[np.integer], levels: Samples) -> Samples:
    """(2, frames, pitches): what is surely the bass's, and what may be.

    Its spectrum is learned from the song: chords come and go, but its harmonics are always there.
    """
    partials, offsets = spectrum.semitones, spectrum.offsets
    expected, frames = np.zeros((2, *partials.shape), np.float32), np.flatnonzero(levels)
    if not len(frames):
        return expected
    rows, places = frames[:, None], bass[frames, None] + BASS_STEPS
    heard = partials[rows, places]
    # Against the first three harmonics together, since a low note's fundamental comes and goes.
    size = np.linalg.norm([levels[frames], heard[:, 0], 0.5 * heard[:, 1]], axis=0)[:, None]
    usual = np.median(heard / size, axis=0)
    # A player who always voices a note there must not lose it. No chord has the seventh and ninth
    # harmonics all the time, so the others are held under a smooth fall toward those.
    high = max(np.sqrt(usual[7 - 2] * usual[9 - 2]), 0.01)
    smooth = np.exp(np.interp(np.log(BASS_HARMONICS), np.log([1.5, 8]), np.log([0.7, high])))
    ratios = np.where(PITCHES[places] < LOWEST_CHORD_NOTE, 2, np.minimum(usual, _UNEVEN * smooth))
    sure = np.minimum(_OWN_SHARE * size * ratios, heard)
    # The fifth and tenth harmonics lie a little flat, which tells how much of a third is theirs.
    flat = (offsets[rows, bass[rows]] - offsets[rows, places]) / _FLAT_THIRD
    possible = np.minimum(_OWN_SHARE * size * usual, heard * np.sqrt(np.clip(2 * flat, 0, 1)))
    expected[:, rows, places] = sure, np.maximum(sure, possible * (BASS_HARMONICS % 5 == 0))
    return expected
