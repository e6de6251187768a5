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
