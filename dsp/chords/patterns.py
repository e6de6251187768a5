"""A song's chord patterns: the universal bases, adapted to it by KL NMF (§2.4)."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dsp.chords.kinds import INTERVALS, KINDS, SHAPES
from dsp.ground.errors import TimbreError
from dsp.ground.nmf import Matrix, factorise
from dsp.ground.resources import RESOURCES

BASES_FILE = RESOURCES / "models" / "chord_bases.json"

_PRIOR_SECONDS = 2.0  # keeps a basis that the song hardly plays where it was
_FLOOR = 0.1  # KL cannot raise a zero
_ITERATIONS = 12
_IS_TONE = 0.5
_WRITTEN = 0.03, 0.95  # the levels of a basis that was not learned: off the chord, and on it


@dataclass(frozen=True, eq=False)
class Patterns:
    bases: Matrix
    """(kinds, 12): the strength of each interval above the root, peaking at about 1."""
    shares: Matrix
    """(kinds,): the share of the time that each is the strongest. They sum to 1, or are 0."""

    def summary(self) -> str:
        """The commonest kinds of chord, as in "major 62%, minor 30%"."""
        commonest = [index for index in np.argsort(-self.shares)[:3] if self.shares[index] >= 0.05]
        return ", ".join(f"{KINDS[index].name} {self.shares[index]:.0%}" for index in commonest)


@cache
def universal_bases() -> Matrix:
    """(kinds, 12): those that training/chord_bases.py learned, then the rarer kinds as written."""
    try:
        learned = np.array(json.loads(BASES_FILE.read_text("utf-8"))["bases"])
    except (OSError, ValueError, KeyError) as error:
        raise TimbreError(f"{BASES_FILE}: cannot be read; install Timbre Studio again") from error
    return np.vstack([learned, np.interp(SHAPES[len(learned) :], (0, 1), _WRITTEN)])


def adapt(shifted: Matrix, kinds: NDArray[np.integer], seconds: Matrix) -> Patterns:
    """Eq. 2 on chords (n, 12) whose root is element 0, from the universal bases.

    Each chord activates only its own kind: from a flat start, the bases split into single notes.
    """
    universal = universal_bases() + _FLOOR
    weights = np.append(seconds, np.full(len(universal), _PRIOR_SECONDS))[:, None]
    start = np.eye(len(universal))[np.append(kinds, np.arange(len(universal)))]
    data = np.vstack([shifted + _FLOOR, universal]) * weights
    _, bases = factorise(data, start * weights, universal, iterations=_ITERATIONS)
    bases = np.maximum(bases * ((1 + _FLOOR) / bases.max(axis=1, keepdims=True)) - _FLOOR, 0)
    return Patterns(bases, np.bincount(kinds, seconds, len(bases)) / max(seconds.sum(), 1e-9))


def pool(references: Sequence[Patterns], weights: Sequence[float]) -> Patterns:
    """Several references as one. Each shapes a basis as far as it plays it."""
    shares = np.array([one.shares * weight for one, weight in zip(references, weights)])
    shares /= max(shares.sum(), 1e-300)
    votes = (shares + 1e-9) / (shares + 1e-9).sum(axis=0)
    bases = np.einsum("rk,rki->ki", votes, np.array([one.bases for one in references]))
    return Patterns(bases, shares.sum(axis=0))


def chord_name(basis: Matrix) -> str:
    """The nearest kind of chord and the strongest tone beyond it, such as "minor" or "m7 +4"."""
    margins = basis / basis.max() - _IS_TONE
    nearest = np.argmax(SHAPES @ np.minimum(margins, 2 * margins))  # a missing tone counts double
    rest, name = (1 - SHAPES[nearest]) * basis / basis.max(), KINDS[nearest].name
    return f"{name} +{INTERVALS[rest.argmax()]}" if rest.max() > _IS_TONE else name
