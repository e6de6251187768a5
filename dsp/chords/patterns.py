"""A song's chord patterns: the universal bases, adapted to it by KL NMF (§2.4)."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dsp.chords.analysis import Harmony
from dsp.chords.voicing import CHORD_TYPES, ramp
from dsp.ground.errors import TimbreError
from dsp.ground.nmf import Matrix, factorise
from dsp.ground.resources import RESOURCES

INTERVALS = ("1", "♭9", "9", "♭3", "3", "4", "♭5", "5", "♭6", "6", "♭7", "7")
BASES_FILE = RESOURCES / "models" / "chord_bases.json"
NAMED_CHORDS = {**CHORD_TYPES, "add9": (0, 2, 4, 7), "6": (0, 4, 7, 9), "m9": (0, 2, 3, 7, 10)}

_PRIOR_SECONDS = 1.0  # keeps a basis that the song never plays where it was
_SHARPNESS = 20.0
_FLOOR = 0.1
_ITERATIONS = 12
_IS_TONE = 0.5


@dataclass(frozen=True, eq=False)
class Patterns:
    bases: Matrix
    """(patterns, 12): the strength of each interval above the root, peaking at 1."""
    shares: Matrix
    """(patterns,): the share of the time that each is the strongest. They sum to 1, or are 0."""

    def summary(self) -> str:
        """The commonest kinds of chord, as in "major 62%, minor 30%"."""
        commonest = [index for index in np.argsort(-self.shares)[:3] if self.shares[index] >= 0.05]
        return ", ".join(f"{chord_name(self.bases[i])} {self.shares[i]:.0%}" for i in commonest)


@dataclass(frozen=True, eq=False)
class Chords:
    """Everything that is known about one song's chords."""

    harmony: Harmony
    patterns: Patterns
    kinds: NDArray[np.integer]
    """(chords,): the pattern with the largest activation."""


@cache
def universal_bases() -> Matrix:
    """(patterns, 12), as learned by training/chord_bases.py."""
    try:
        return np.array(json.loads(BASES_FILE.read_text("utf-8"))["bases"])
    except (OSError, ValueError, KeyError) as error:
        raise TimbreError(f"{BASES_FILE}: cannot be read; install Timbre Studio again") from error


def adapt(harmony: Harmony) -> Chords:
    """Eq. 2, started from the universal bases so that every song's patterns are in one order."""
    universal = universal_bases() + _FLOOR
    chroma = np.vstack([harmony.shifted + _FLOOR, universal])
    seconds = np.append(harmony.weights, np.full(len(universal), _PRIOR_SECONDS))[:, None]
    # Activations start on the nearest bases. From a flat start, the bases split into single notes.
    tones, shapes = (ramp(values - _FLOOR, 0.2, 0.8) for values in (chroma, universal))
    distances = np.square(tones[:, None] - shapes).sum(axis=2)
    start = np.exp(_SHARPNESS * (distances.min(axis=1, keepdims=True) - distances))
    activations, bases = factorise(
        chroma * seconds, start * seconds, universal, iterations=_ITERATIONS
    )
    kinds = (activations * bases.sum(axis=1))[: -len(universal)].argmax(axis=1)
    shares = np.bincount(kinds, harmony.weights, len(bases)) / max(harmony.weights.sum(), 1e-9)
    bases = np.maximum(bases * ((1 + _FLOOR) / bases.max(axis=1, keepdims=True)) - _FLOOR, 0)
    return Chords(harmony, Patterns(bases, shares), kinds)


def pool(references: Sequence[Patterns], weights: Sequence[float]) -> Patterns:
    """Several references as one. Each shapes a basis as far as it plays it."""
    shares = np.array([one.shares * weight for one, weight in zip(references, weights)])
    shares /= max(shares.sum(), 1e-300)
    votes = (shares + 1e-9) / (shares + 1e-9).sum(axis=0)
    bases = np.einsum("rk,rki->ki", votes, np.array([one.bases for one in references]))
    return Patterns(bases, shares.sum(axis=0))


def chord_name(basis: Matrix) -> str:
    """The nearest kind of chord and the strongest tone beyond it, such as "minor" or "m7 +4"."""

    def fit(name: str) -> float:
        margins = basis[list(NAMED_CHORDS[name])] / basis.max() - _IS_TONE
        return float(np.minimum(margins, 2 * margins).sum())  # a missing tone counts double

    name = max(NAMED_CHORDS, key=fit)
    rest = np.where(np.isin(np.arange(12), NAMED_CHORDS[name]), 0, basis / basis.max())
    return f"{name} +{INTERVALS[rest.argmax()]}" if rest.max() > _IS_TONE else name
