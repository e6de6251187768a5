"""Pitch-dependent feature functions: the timbre of an instrument at a pitch it never played."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.ground.audio import padded
from dsp.ground.pitch import midi_to_hertz
from dsp.instruments.likeness import LOW_PARTIALS, fitted_likeness
from dsp.instruments.note import Note, Values, partial_count, partial_ratios

NEIGHBOURS = 12
REACH = 7.0  # semitones past the outermost note, after which the timbre is held
DRIFT = 24.0  # semitones over which an instrument's timbre drifts
COMMON, CHANCE = 10.0, 0.15  # beside that drift's variance: the instrument's, and one recording's
FLOOR = 1e-6


@dataclass(frozen=True, eq=False)
class Timbre:
    harmonics: Values
    """(partials,): relative amplitudes, whose squares sum to 1."""
    noise_shape: Values
    """(bands,): as in `Note`."""
    stiffness: float


def own_envelope(note: Note, pitch: float) -> Timbre:
    """With no instrument to ask: the note's own spectral envelope, sampled at another pitch."""
    hertz = float(midi_to_hertz(pitch))
    partials = hertz * partial_ratios(partial_count(hertz, note.stiffness), note.stiffness)
    harmonics = np.exp(_log_envelope(note, partials))
    return Timbre(_unit(harmonics), note.noise_shape, note.stiffness)


def cubic(notes: Sequence[Note], pitch: float, seed: Note) -> Timbre:
    """Abe's §2.2: least-squares cubics for vₙ and the inharmonic share. The rest is the seed's.

    The degree is lower when notes are few, and values are held beyond the outermost notes.
    """
    pitches = np.array([note.pitch for note in notes])
    count = partial_count(float(midi_to_hertz(pitch)), seed.stiffness)
    rows = [[*padded(note.harmonics, 0, count), np.log(_noisiness(note))] for note in notes]
    distinct = len(np.unique(np.round(pitches)))
    degree = min(3, (2 * distinct - 1) // 3)
    here = np.clip(pitch, pitches.min(), pitches.max())
    values = np.polyfit((pitches - here) / 12, rows, degree)[-1]
    values = np.clip(values, np.min(rows, axis=0), np.max(rows, axis=0))
    noise = seed.noise_shape * np.exp(values[-1]) / _noisiness(seed)
    return Timbre(_unit(values[:-1] + FLOOR), noise, seed.stiffness)


def blend(notes: Sequence[Note], pitch: float) -> Timbre:
    """Harmonics, the noise in every band and the stiffness, each from the neighbouring notes."""
    near = neighbours(notes, pitch)
    pitches = np.array([note.pitch for note in near])
    held = float(np.clip(pitch, pitches.min() - REACH, pitches.max() + REACH))
    weights = neighbour_weights(pitches, held)
    # Strings change from note to note, and no note is right with a stiffness between theirs.
    stiffness = near[0].stiffness
    count = partial_count(float(midi_to_hertz(pitch)), stiffness)
    partials = midi_to_hertz(held) * partial_ratios(max(count, LOW_PARTIALS), stiffness)
    envelopes = np.array([_log_envelope(note, partials) for note in near])
    harmonics = np.exp(weights @ envelopes)
    known = np.array([low_partials(note.harmonics) for note in near])
    low = fitted_likeness().foretell(pitches, known, held)

    # The upper partials start at the level where the lower ones end, and find their own by 3×.
    seam = slice(LOW_PARTIALS - 5, LOW_PARTIALS)
    step = np.linalg.norm(low[seam]) / np.linalg.norm(harmonics[seam])
    numbers = np.arange(1, len(harmonics) + 1)
    harmonics *= step ** np.clip(1 - np.log(numbers / LOW_PARTIALS) / np.log(3), 0, 1)
    harmonics[:LOW_PARTIALS] = low
    harmonics = _unit(harmonics)
    if (beyond := pitch - pitches.max()) > 0:
        # Above the top note, partials reach frequencies that the instrument hardly radiates.
        true_partials = partials * 2 ** ((pitch - held) / 12)
        ceiling = 3 * _unit(np.exp(_log_envelope(near[0], true_partials)))
        harmonics *= np.minimum(ceiling / harmonics, 1) ** min(beyond / REACH, 1)
    noise = np.exp(weights @ np.log([note.noise_shape + FLOOR for note in near]))
    return Timbre(_unit(harmonics[:count]), noise, stiffness)


def neighbours(notes: Sequence[Note], pitch: float) -> list[Note]:
    """The notes that have a say at a pitch, nearest first."""
    return sorted(notes, key=lambda note: abs(note.pitch - pitch))[:NEIGHBOURS]


def low_partials(amplitudes: Values) -> Values:
    """The first `LOW_PARTIALS` of a note's partials, as a share of them all, and never zero."""
    return padded(amplitudes / (np.linalg.norm(amplitudes) + 1e-30), 0, LOW_PARTIALS) + FLOOR


def neighbour_weights(pitches: Values, pitch: float) -> Values:
    """Kriging weights, which sum to 1: mostly the note on each side, and a little of the rest."""

    def covariance(others: Values | float) -> Values:
        return COMMON + np.exp(-np.abs(np.subtract.outer(pitches, others)) / DRIFT)

    between = covariance(pitches) + CHANCE * np.eye(len(pitches))
    weights = np.linalg.solve(between, covariance(pitch))
    return weights / weights.sum()


def _log_envelope(note: Note, hertz: Values) -> Values:
    """Log amplitude at any frequency: level below the first partial, falling past the last."""
    partials = note.hertz * partial_ratios(len(note.harmonics), note.stiffness)
    inside = np.log(np.interp(hertz, partials, note.harmonics + FLOOR))
    return inside - 4 * np.log(np.maximum(hertz / partials[-1], 1))


def _noisiness(note: Note) -> float:
    return float(np.linalg.norm(note.noise_shape)) + FLOOR


def _unit(values: Values) -> Values:
    return values / np.linalg.norm(values)
