"""Gamma-process NMF (Hoffman, Blei and Cook, 2010) with a Poisson likelihood, which is KL."""

import numpy as np
import scipy

from dsp.ground.nmf import Matrix

_BASIS_SHAPE = 1.0
_ACTIVATION_SHAPE = 0.05  # far below 1: a chord is of one kind, not a sum of single notes
_CONCENTRATION = 1.0
_MIN_SHARE = 0.015
_TWINS = 0.96  # cosine


def learn_bases(
    data: Matrix, *, limit: int = 50, counts: float = 15.0, iterations: int = 300, seed: int = 0
) -> tuple[Matrix, Matrix]:
    """Bases (k, bins) that peak at 1, and the share (k,) of `data` (frames, bins) in each.

    The model is x[n, f] ~ Poisson(Σ_k θ[k] h[n, k] w[k, f]), fitted by variational Bayes. The
    prior on the gains θ drives all but the needed ones of `limit` bases to zero. `counts` is how
    many Poisson events a mean frame is worth: more of them support finer distinctions.
    """
    data = data * (counts / data.sum(axis=1).mean())
    start = data[np.random.default_rng(seed).choice(len(data), limit)]
    bases = (start + 0.3 * data.mean()) / start.mean(axis=1, keepdims=True)
    gains: Matrix = np.full(limit, data.mean() / limit)
    # Each factor has its mean, and beside it the exponential of its mean logarithm.
    log_bases, log_gains = bases, gains
    log_activations: Matrix = np.ones((len(data), limit))
    for _ in range(iterations):
        weighted = log_activations * log_gains
        ratio = data / (weighted @ log_bases + 1e-300)
        by_frame, by_bin = weighted * (ratio @ log_bases.T), log_bases * (weighted.T @ ratio)
        activations, log_activations = _gamma(
            _ACTIVATION_SHAPE + by_frame, _ACTIVATION_SHAPE + gains * bases.sum(axis=1)
        )
        used = activations.sum(axis=0)
        bases, log_bases = _gamma(_BASIS_SHAPE + by_bin, _BASIS_SHAPE + (gains * used)[:, None])
        gains, log_gains = _gamma(
            _CONCENTRATION / limit + by_bin.sum(axis=1),
            _CONCENTRATION / data.mean() + used * bases.sum(axis=1),
        )
    explained = _merge_twins(by_bin)
    shares = explained.sum(axis=1) / by_bin.sum()
    kept = np.argsort(-shares)[: np.count_nonzero(shares > _MIN_SHARE)]
    return explained[kept] / explained[kept].max(axis=1, keepdims=True), shares[kept]


def _merge_twins(explained: Matrix) -> Matrix:
    """Two copies of one basis take thousands of updates to become one, so they are summed."""
    merged: list[Matrix] = []
    for row in sorted(explained, key=np.sum, reverse=True):
        for other in merged:
            if row @ other >= _TWINS * np.linalg.norm(row) * np.linalg.norm(other):
                other += row
                break
        else:
            merged.append(row.copy())
    return np.array(merged)


def _gamma(shape: Matrix, rate: Matrix) -> tuple[Matrix, Matrix]:
    """E[x] and exp(E[log x]) of a gamma distribution."""
    return shape / rate, np.exp(scipy.special.digamma(shape)) / rate
