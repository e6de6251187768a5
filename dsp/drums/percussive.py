"""P_τ: how unlike a drum a spectrum is, by a linear support-vector classifier."""

import json
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Samples
from dsp.ground.resources import RESOURCES

MODEL = RESOURCES / "models" / "percussive.json"
EDGES = (0, 350, 700, 1200, 2000, 3200, 5000, 8000, 11_025)


def features(magnitudes: Samples, hertz: NDArray[np.floating]) -> Samples:
    """(frames, 24): each band's level, flatness and roughness, whatever the overall level."""
    relative = magnitudes / (magnitudes.max(axis=1, keepdims=True) + np.float32(1e-30)) + 1e-4
    logs = np.log(relative)
    columns = []
    for low, high in pairwise(np.searchsorted(hertz, EDGES)):
        band = slice(min(low, len(hertz) - 3), high)  # low rates repeat their last bins
        level = np.log(relative[:, band].mean(axis=1))
        roughness = np.abs(np.diff(logs[:, band])).mean(axis=1)
        columns += [level, logs[:, band].mean(axis=1) - level, roughness]
    return np.stack(columns, axis=1)


def impurity(magnitudes: Samples, hertz: NDArray[np.floating]) -> Samples:
    """(frames,): the negative log posterior that each spectrum (frames, bins) is percussive."""
    weights, bias = _model()
    return np.logaddexp(0, -(features(magnitudes, hertz) @ weights + bias))


@cache
def _model() -> tuple[Samples, float]:
    model = json.loads(MODEL.read_text())
    return np.array(model["weights"], np.float32), model["bias"]
