"""Non-negative matrix factorisation under the generalised I-divergence (KL)."""

import numpy as np
from numpy.typing import NDArray

from dsp.ground.progress import QUIET, Progress

Matrix = NDArray[np.floating]


def divergence(data: Matrix, model: Matrix) -> float:
    """The generalised I-divergence D(data ‖ model)."""
    tiny = _floor(data)
    terms = data * np.log((data + tiny) / (model + tiny)) - data + model
    return float(terms.sum(dtype=np.float64))


def factorise(
    data: Matrix,
    activations: Matrix,
    bases: Matrix,
    *,
    iterations: int,
    learn_bases: bool = True,
    progress: Progress = QUIET,
) -> tuple[Matrix, Matrix]:
    """Refine `activations` (frames, k) @ `bases` (k, bins) toward `data` (frames, bins).

    These are Lee and Seung's multiplicative updates, so no step raises the divergence.
    """
    activations, bases = activations.astype(data.dtype), bases.astype(data.dtype)
    tiny, never_zero = _floor(data), np.finfo(data.dtype).tiny

    def ratio() -> Matrix:
        model = activations @ bases
        model += tiny
        return np.divide(data, model, out=model)

    for _ in progress.each(range(iterations)):
        activations *= (ratio() @ bases.T) / (bases.sum(axis=1) + never_zero)
        if learn_bases:
            bases *= (activations.T @ ratio()) / (activations.sum(axis=0)[:, None] + never_zero)
    return activations, bases


def _floor(data: Matrix) -> float:
    """Relative to the data, so that no result depends on the input's level."""
    return max(float(data.mean()) * 1e-9, 1e-30)
