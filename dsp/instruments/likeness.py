"""Foretelling a note's low partials from other notes', by Gaussian-process regression."""

import json
from dataclasses import dataclass
from functools import cache

import numpy as np

from dsp.ground.resources import RESOURCES
from dsp.instruments.note import Values

FITTED = RESOURCES / "models" / "partial_likeness.json"
LOW_PARTIALS = 16  # those that the ear tells apart, and that are predicted one by one

_NUMBERS = np.arange(1, LOW_PARTIALS + 1)
_INTERVALS = 12 * np.log2(_NUMBERS[:, None] / _NUMBERS)
_PARITY = (-1.0) ** _NUMBERS * _NUMBERS**-0.3 * (_NUMBERS > 1)


@dataclass(frozen=True)
class Likeness:
    """How alike two partials are. `training/partial_likeness.py` fits every number.

    Each cause of likeness has a variance. Its width is in semitones between the two partials, and
    its reach in semitones between their notes.
    """

    compression: float
    """The power of the amplitudes that is regressed."""
    resonance: tuple[float, float, float]
    formant: tuple[float, float, float]
    roll_off: tuple[float, float, float]
    """These three are fixed in hertz: variance, width and reach."""
    waveform: tuple[float, float, float]
    """Fixed in the partials' numbers: variance, width and reach."""
    number: tuple[float, float, float]
    """The variance of one number, that of odd against even, and their reach."""
    recording: tuple[float, float, float]
    """One recording's own tilt (variance and width), and the variance of its chance."""

    def foretell(self, pitches: Values, known: Values, pitch: float) -> Values:
        """(LOW_PARTIALS,) amplitudes at `pitch`, from (notes, LOW_PARTIALS) `known` ones."""
        compressed = known**self.compression
        mean = compressed.mean(axis=0)
        tilt, width, chance = self.recording
        own = tilt * np.exp(-np.square(_INTERVALS / width)) + chance * np.eye(LOW_PARTIALS)
        between = self._covariance(pitches, pitches) + np.kron(np.eye(len(pitches)), own)
        lessons = np.linalg.solve(between, (compressed - mean).ravel())
        guess = mean + self._covariance(np.array([pitch]), pitches) @ lessons
        # Regression can undershoot to nothing, but no partial is far below its weakest example.
        return np.maximum(guess, 0.7 * compressed.min(axis=0)) ** (1 / self.compression)

    def _covariance(self, pitches: Values, others: Values) -> Values:
        steps = (pitches[:, None] - others)[:, None, :, None]
        intervals = _INTERVALS[None, :, None, :]
        apart, gap = np.abs(steps), np.abs(steps + intervals)
        total = sum(
            variance * np.exp(-((distance / width) ** shape)) * np.exp(-apart / reach)
            for (variance, width, reach), distance, shape in (
                (self.resonance, gap, 1),
                (self.formant, gap, 2),
                (self.roll_off, gap, 2),
                (self.waveform, intervals, 2),
            )
        )
        alone, parity, reach = self.number
        by_number = alone * np.eye(LOW_PARTIALS) + parity * np.outer(_PARITY, _PARITY)
        total = total + by_number[:, None] * np.exp(-apart / reach)
        return total.reshape(len(pitches) * LOW_PARTIALS, -1)


@cache
def fitted_likeness() -> Likeness:
    stored = json.loads(FITTED.read_text(encoding="utf-8"))
    compression = stored.pop("compression")
    return Likeness(compression, **{name: tuple(values) for name, values in stored.items()})
