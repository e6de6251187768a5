"""Small tools for values that run along time."""

import numpy as np
from numpy.typing import NDArray


def weighted_median(values: NDArray[np.floating], weights: NDArray[np.floating]) -> float:
    order = np.argsort(values)
    totals = np.cumsum(weights[order], dtype=np.float64)
    return float(values[order[np.searchsorted(totals, totals[-1] / 2)]])


def runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The ranges in which `flags` stays true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2]))


def best_path(merit: NDArray[np.floating], moves: NDArray[np.floating]) -> NDArray[np.integer]:
    """Viterbi: a state for each row of `merit`. `moves[to, from]` is added for every step."""
    total, came_from = merit[0].astype(float), np.zeros(merit.shape, np.int16)
    states = np.arange(merit.shape[1])
    for step in range(1, len(merit)):
        options = total + moves
        came_from[step] = options.argmax(axis=1)
        total = options[states, came_from[step]] + merit[step]
    path = np.full(len(merit), total.argmax())
    for step in range(len(merit) - 1, 0, -1):
        path[step - 1] = came_from[step, path[step]]
    return path
