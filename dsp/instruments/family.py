"""Beauchamp's family of spectral envelopes, and choosing among them by centroid."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dsp.ground.audio import padded
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.sinusoids import band_power
from dsp.instruments.instrument import Instrument
from dsp.instruments.note import NOISE_CENTRES, NOISE_EDGES, Curve, Note, Values

MEMBERS = 8
HARMONICS = 96
FRAMES_A_NOTE = 150
QUIETEST = 0.03  # of a note's peak: attacks and decays down to here supply the dull envelopes
EXPONENTS = {"paper": 1, "blend": 2}
"""Each method's centroid. The slides weigh amplitudes, where a solo's hiss counts as brightness."""
NUMBERS = np.arange(1, HARMONICS + 1, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Family:
    envelopes: Values
    """(members, bands): amplitude at `NOISE_CENTRES`, from the dullest to the brightest."""
    top_hertz: float
    """The frequency limit: the recordings had no partial above it."""
    spread: float
    """The usual deviation of the log centroid inside one note."""

    def sampled(self, hertz: float) -> Curve:
        """(members, HARMONICS): each envelope at the harmonics of a pitch."""
        partials = hertz * NUMBERS
        levels = np.array([np.interp(partials, NOISE_CENTRES, row) for row in self.envelopes])
        return unit(levels * (partials <= max(self.top_hertz, hertz * 1.01)))


@dataclass(frozen=True, eq=False)
class Palette:
    """What an instrument can sound like at one pitch."""

    members: Curve
    """(members, HARMONICS), each of unit power, in order of centroid."""
    usual: float
    """The centroid that the instrument really has there."""
    noise_shape: Values


def unit(amplitudes: Values) -> Curve:
    norms = np.sqrt(np.square(amplitudes).sum(axis=-1, keepdims=True))
    return (amplitudes / (norms + 1e-30)).astype(np.float32)


def centroid(amplitudes: Values, exponent: int = 2) -> Values:
    """Along the last axis, in harmonics: 1 for a sine wave, where the slides' f_cg is 0."""
    weights = amplitudes**exponent
    return np.maximum(weights @ NUMBERS[: weights.shape[-1]] / (weights.sum(axis=-1) + 1e-30), 1)


def matched(members: Curve, wanted: Values, exponent: int) -> Curve:
    """(frames, HARMONICS): between the two of each frame's members that straddle its centroid."""
    centroids, rows = centroid(members, exponent), np.arange(len(members))
    above = np.clip((centroids < wanted[:, None]).sum(axis=1), 1, members.shape[1] - 1)
    low, high = centroids[rows, above - 1], centroids[rows, above]
    share = np.clip((wanted - low) / np.maximum(high - low, 1e-6), 0, 1)[:, None]
    duller, brighter = (members[rows, index] ** exponent for index in (above - 1, above))
    duller, brighter = (w / w.sum(axis=1, keepdims=True) for w in (duller, brighter))
    return unit(((1 - share) * duller + share * brighter) ** (1 / exponent))


@lru_cache(maxsize=4)
def family_of(instrument: Instrument, exponent: int) -> Family:
    """Every note's frames, grouped by centroid and averaged band by band."""
    powers, counts, centroids, deviations, tops = [], [], [], [], []
    for note in instrument.notes:
        heard = note.amplitudes[note.level >= QUIETEST * note.level.max()]
        frames = unit(heard[:: len(heard) // FRAMES_A_NOTE + 1, :HARMONICS])
        # Each harmonic stands for the frequencies nearest to it.
        edges = NOISE_EDGES / note.hertz - 1
        powers.append(band_power(np.square(frames), edges))
        counts.append(band_power(np.ones_like(frames), edges))
        centroids.append(note.hertz * (centroid(frames, exponent) - 1))
        deviations.append(np.log(centroid(frames, exponent)).std())
        tops.append(note.hertz * (len(note.harmonics) + 0.5))
    power, count = np.concatenate(powers), np.concatenate(counts)
    order = np.argsort(np.concatenate(centroids))
    order = np.repeat(order, -(-MEMBERS // len(order)))  # so that no group is empty
    envelopes = []
    for group in np.array_split(order, MEMBERS):
        seen = count[group].sum(axis=0)
        levels = 0.5 * np.log(power[group].sum(axis=0)[seen > 0] / seen[seen > 0] + 1e-12)
        envelopes.append(np.interp(NOISE_CENTRES, NOISE_CENTRES[seen > 0], levels))
    return Family(np.exp(envelopes), max(tops), float(np.median(deviations)))


@lru_cache(maxsize=512)
def palette(instrument: Instrument, pitch: int, method: str) -> Palette:
    """The family at a MIDI pitch, after the zero-centroid envelope. "paper" has nothing more.

    Averaging over pitches smooths away what is tied to a harmonic's number, such as a clarinet's
    hollow even ones. With "blend" the feature functions put that detail back, with the breath, and
    two tilted envelopes reach beyond the brightest.
    """
    exponent = EXPONENTS[method]

    def in_order(*envelopes: Curve) -> Curve:
        stacked = np.vstack(envelopes)
        return stacked[np.argsort(centroid(stacked, exponent), kind="stable")]

    members = in_order(family_of(instrument, exponent).sampled(float(midi_to_hertz(pitch))))
    sine = (NUMBERS == 1).astype(np.float32)
    if method == "paper":
        middle = float(np.median(centroid(members, exponent)))
        return Palette(in_order(sine, members), middle, np.zeros(len(NOISE_CENTRES)))

    timbre = instrument.timbre(pitch, method)
    real = unit(padded(timbre.harmonics, 0, HARMONICS))
    usual = centroid(real[None], exponent)
    nearest = matched(members[None], usual, exponent)[0]
    members = in_order(unit(real * np.clip((members + 1e-9) / (nearest + 1e-9), 0.02, 8)), real)
    tilted = unit(members[-1] * np.minimum(NUMBERS, 8) ** np.array([[0.75], [1.5]]))
    breath = timbre.noise_shape * _lasting_share(instrument.nearest(pitch))
    return Palette(in_order(sine, members, tilted), float(usual[0]), breath)


def _lasting_share(note: Note) -> float:
    """How much of a note's noise goes on with it: all of a flute's breath, none of a hammer."""
    noise, level = np.linalg.norm(note.noise[note.head], axis=1), note.level[note.head]
    overall = np.linalg.norm(noise) / np.linalg.norm(level)
    return float(min(np.median(noise / (level + 1e-9)) / (overall + 1e-9), 1))
