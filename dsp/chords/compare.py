"""Comparing songs by their chord patterns (§2.5 and §4.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from dsp.chords.patterns import Patterns
from dsp.ground.nmf import Matrix

_GROUP_HEIGHT = 0.7  # of the last merge; the usual place to cut a dendrogram
_ALIKE = 0.25  # songs this near are never split


@dataclass(frozen=True, eq=False)
class Comparison:
    """Song 0 is the one that the others are measured from."""

    distances: Matrix
    """(songs,): from 0, the same chords, to about 1, no kind of chord in common."""
    groups: tuple[int, ...]
    """Each song's group, numbered from 1. Song 0 is in group 1."""
    linkage: Matrix
    """(songs − 1, 4): Ward's merges, as SciPy lists them."""

    @property
    def ranking(self) -> list[int]:
        """The other songs, the most different first."""
        return (1 + np.argsort(-self.distances[1:], kind="stable")).tolist()


def compare(songs: Sequence[Patterns], *, groups: int | None = None) -> Comparison:
    """Distances from the first song, and Ward clusters in at most `groups` groups."""
    # A basis counts as far as it is played: the others are still the universal ones.
    features = np.array([(_unit(song.bases) * np.sqrt(song.shares / 2)[:, None]) for song in songs])
    features = features.reshape(len(songs), -1)
    if len(songs) == 1:
        return Comparison(np.zeros(1), (1,), np.empty((0, 4)))
    linkage = scipy.cluster.hierarchy.ward(features)
    if groups:
        labels = scipy.cluster.hierarchy.fcluster(linkage, groups, "maxclust").tolist()
    else:
        height = max(_GROUP_HEIGHT * linkage[-1, 2], _ALIKE)
        labels = scipy.cluster.hierarchy.fcluster(linkage, height, "distance").tolist()
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels), 1)}
    distances = np.linalg.norm(features - features[0], axis=1)
    return Comparison(distances, tuple(numbers[label] for label in labels), linkage)


def _unit(bases: Matrix) -> Matrix:
    return bases / np.linalg.norm(bases, axis=1, keepdims=True)
