"""True envelopes, the all-pole filters fitted to them, and the migration of their poles."""

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.notes.contour import Curve

Poles = NDArray[np.complex128]
"""(frames, sections, 2): a section holds a conjugate pair, or two real poles."""

LARGEST_RADIUS = 0.997
DEEPEST = 1e-4  # beside a spectrum's peak: what is lower would only waste poles
TOLERANCE = 0.12  # nepers, about 1 dB


def true_envelope(spectra: Curve, orders: Curve) -> Curve:
    """The smooth curves that rest on the peaks of amplitude `spectra`, (frames, bins).

    After Röbel and Rodet: smooth the cepstrum up to each frame's order, which is half its period
    in samples; lift the spectrum to the curve wherever it lies below; and repeat.
    """
    floor = DEEPEST * spectra.max(axis=1, keepdims=True) + 1e-30
    target = np.log(np.maximum(spectra, floor)).astype(np.float32)
    lifter = np.clip(5 - 4.5 * np.arange(spectra.shape[1]) / orders[:, None], 0, 1).astype(
        np.float32
    )
    # Filling the gaps first, above all the gulf below the fundamental, prevents ringing.
    bins = np.arange(spectra.shape[1])
    for row, spacing in zip(target, bins[-1] / orders):
        harmonics = np.arange(spacing, bins[-1], spacing)
        peaks = np.maximum.reduceat(row, (harmonics - spacing / 2).astype(int))
        np.maximum(row, np.interp(bins, harmonics, peaks) - 0.1, out=row)
    for _ in range(12):
        envelope = scipy.fft.idct(scipy.fft.dct(target, 1) * lifter, 1)
        if (target - envelope).max() < TOLERANCE:
            break
        np.maximum(target, envelope, out=target)
    return np.exp(envelope.astype(np.float64))


def fit_poles(envelopes: Curve, order: int) -> Poles:
    """Linear prediction of an even `order` from each envelope's autocorrelation.

    Sections are sorted by frequency, which matches each pole to its like in the next frame.
    """
    lags = scipy.fft.irfft((envelopes / envelopes.max(axis=1, keepdims=True)) ** 2)[:, : order + 1]
    lags[:, 0] *= 1 + 1e-9
    distance = np.abs(np.arange(order)[:, None] - np.arange(order))
    predictors = np.linalg.solve(lags[:, distance], lags[:, 1:, None])[..., 0]
    poles = np.empty((len(envelopes), order // 2, 2), np.complex128)
    for frame, predictor in enumerate(predictors):
        roots = np.roots(np.append(1, -predictor)).astype(np.complex128)
        roots *= np.minimum(1, LARGEST_RADIUS / (np.abs(roots) + 1e-30))
        upper, real = roots[roots.imag > 0], np.sort(roots[roots.imag == 0])
        pairs = np.concatenate([np.stack([upper, upper.conj()], axis=1), real.reshape(-1, 2)])
        poles[frame] = pairs[np.argsort(np.abs(np.angle(pairs)).sum(axis=1))]
    return poles


def migrate(poles: Poles, places: Curve) -> Curve:
    """(places, sections, 2): a₁ and a₂ of 1 + a₁z⁻¹ + a₂z⁻² at fractional frames (Fig. 4).

    A conjugate pair moves in a straight line, which cannot leave the unit circle. Where real poles
    are involved the coefficients move instead, inside the triangle of stable sections.
    """
    places = np.clip(places, 0, len(poles) - 1)
    before, after = poles[np.floor(places).astype(int)], poles[np.ceil(places).astype(int)]
    way = (places % 1)[:, None, None]

    def coefficients(pairs: Poles) -> Curve:
        return np.stack([-pairs.sum(axis=-1).real, pairs.prod(axis=-1).real], axis=-1)

    conjugate = ((before.imag != 0) & (after.imag != 0))[..., :1]
    blended = coefficients(before) * (1 - way) + coefficients(after) * way
    return np.where(conjugate, coefficients(before * (1 - way) + after * way), blended)


def response(sections: Curve, size: int) -> NDArray[np.complex128]:
    """(filters, size / 2 + 1): the frequency response of each cascade from `migrate`."""
    polynomial = np.zeros((len(sections), 2 * sections.shape[1] + 1))
    polynomial[:, 0] = 1
    # Taken in order of frequency, the products would grow until rounding is heard as noise.
    scattered = np.argsort(np.arange(sections.shape[1]) * 0.618 % 1)
    for first, second in sections.transpose(1, 2, 0)[scattered, :, :, None]:
        old = polynomial.copy()
        polynomial[:, 1:] += first * old[:, :-1]
        polynomial[:, 2:] += second * old[:, :-2]
    return 1 / scipy.fft.rfft(polynomial, size)
