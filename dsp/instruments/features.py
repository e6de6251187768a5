"""Pitch-dependent feature functions: the timbre of an instrument at a pitch it never played."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.ground.audio import padded
from dsp.ground.pitch import midi_to_hertz
from dsp.instruments.note import Note, Values, partial_count, partial_ratios

NEIGHBOURS = 12
REACH = 7.0  # semitones past the outermost note, after which the timbre is held
LOW_PARTIALS = 16  # those that the ear tells apart, and that are predicted one by one
COMPRESSION = 0.4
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
    near = sorted(notes, key=lambda note: abs(note.pitch - pitch))[:NEIGHBOURS]
    pitches = np.array([note.pitch for note in near])
    held = float(np.clip(pitch, pitches.min() - REACH, pitches.max() + REACH))
    weights = _neighbour_weights(pitches, held)
    # Strings change from note to note, and no note is right with a stiffness between theirs.
    stiffness = near[0].stiffness
    count = partial_count(float(midi_to_hertz(pitch)), stiffness)
    partials = midi_to_hertz(held) * partial_ratios(max(count, LOW_PARTIALS), stiffness)
    envelopes = np.array([_log_envelope(note, partials) for note in near])
    harmonics = np.exp(weights @ envelopes)
    low = _low_partials(near, held)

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


def _low_partials(notes: Sequence[Note], pitch: float) -> Values:
    """Gaussian-process regression over every low partial of every note."""
    pitches = np.array([note.pitch for note in notes])
    known = np.array([padded(note.harmonics, 0, LOW_PARTIALS) + FLOOR for note in notes])
    compressed = known**COMPRESSION
    mean = compressed.mean(axis=0)
    # Each recording also has its own tilt, from how hard it was played, and its own chance.
    own = 0.3 * np.exp(-np.square(_INTERVALS / 16)) + 0.29 * np.eye(LOW_PARTIALS)
    likeness = _likeness(pitches, pitches) + np.kron(np.eye(len(notes)), own)
    lessons = np.linalg.solve(likeness, (compressed - mean).ravel())
    guess = mean + _likeness(np.array([pitch]), pitches) @ lessons
    return np.maximum(guess, 0.7 * compressed.min(axis=0)) ** (1 / COMPRESSION)


_NUMBERS = np.arange(1, LOW_PARTIALS + 1)
_INTERVALS = 12 * np.log2(_NUMBERS[:, None] / _NUMBERS)
_PARITY = (-1.0) ** _NUMBERS * _NUMBERS**-0.3 * (_NUMBERS > 1)


def _likeness(pitches: Values, others: Values) -> Values:
    """The covariance of two notes' partials. Every distance is in semitones.

    The constants were fitted to ten instruments, by how well they foretold notes left out.
    """
    steps = (pitches[:, None] - others)[:, None, :, None]
    intervals = _INTERVALS[None, :, None, :]
    apart, gap = np.abs(steps), np.abs(steps + intervals)
    resonances = 0.54 * np.exp(-gap / 0.9 - apart / 70)
    formants = 0.27 * np.exp(-np.square(gap / 15) - apart / 20)
    roll_off = 5.8 * np.exp(-np.square(gap / 26) - apart / 47)
    waveform = 1.9 * np.exp(-np.square(intervals / 14) - apart / 35)
    by_number = 0.11 * np.eye(LOW_PARTIALS) + 0.05 * np.outer(_PARITY, _PARITY)
    total = resonances + formants + roll_off + waveform + by_number[:, None] * np.exp(-apart / 14)
    return total.reshape(len(pitches) * LOW_PARTIALS, -1)


def _neighbour_weights(pitches: Values, pitch: float) -> Values:
    """Kriging weights, which sum to 1: mostly the note on each side, and a little of the rest."""
    covariance = 10 + np.exp(-np.abs(pitches[:, None] - pitches) / 24) + 0.15 * np.eye(len(pitches))
    weights = np.linalg.solve(covariance, 10 + np.exp(-np.abs(pitches - pitch) / 24))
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
