"""A sound of any level and channels as the network wants it: a mid and sides, peaking near 1."""

import numpy as np

from dsp.ground.audio import Audio, Samples, padded
from dsp.ground.stft import Spectra
from dsp.separation.features import PHASED_BINS, Bands

ONE_SOURCE = 1e-5  # with less than this share of its power elsewhere, a sound is a panned mono one
SILENT_CHANNEL = 1e-4  # of the loudest channel's power


class MidSide:
    def __init__(self, audio: Audio) -> None:
        self._audio, self.bands = audio, Bands(audio.rate)
        samples = audio.samples if audio.length else np.zeros((audio.channels, 1), np.float32)
        self._offset = samples.mean(axis=1, keepdims=True, dtype=np.float64).astype(np.float32)
        highest = samples.max(axis=1, keepdims=True) - self._offset
        lowest = samples.min(axis=1, keepdims=True) - self._offset
        peaks = np.maximum(highest, -lowest)[:, 0].astype(np.float64)
        self.scale = float(np.linalg.norm(peaks))
        """What `read` was divided by; 0 for silence."""
        sparse = (samples[:, :: max(audio.length >> 17, 1) | 1] - self._offset).astype(np.float64)
        self._axes = _axes(sparse @ sparse.T + np.diag(peaks**2) * 1e-9)

    def read(self, start: int, stop: int) -> Samples:
        """(1 + sides, length)."""
        return self._axes @ self.centred(start, stop)

    def mid_of(self, samples: Samples) -> Samples:
        """(length,) of another sound on the same channels, at the same scale."""
        return self._axes[0] / np.float32(self.scale) @ samples

    def centred(self, start: int, stop: int) -> Samples:
        """The sound's own channels, scaled and without any offset."""
        samples = self._audio.read(start, stop) - self._offset
        samples[:, : max(-start, 0)] = samples[:, max(self._audio.length - start, 0) :] = 0
        return samples / np.float32(self.scale)

    def layer(
        self, spectra: Spectra, first: int, shares: Samples, low: Spectra
    ) -> tuple[Samples, int]:
        """One layer's part of the overlap-add from these frames, and the sample where it starts.

        `shares` (2, frames, bands) are its masks of the mid and the sides, but the mid's lowest
        bins are given whole in `low`.
        """
        masked = np.empty_like(spectra)
        np.multiply(spectra[0], self.bands.to_bins(shares[0]), out=masked[0])
        masked[0, :, :PHASED_BINS] = padded(low, 0, min(PHASED_BINS, masked.shape[2]))
        # No layer takes an offset, which the window spreads over the two lowest bins.
        masked[0, :, 1] += masked[0, :, 0] / 2
        masked[0, :, 0] = 0
        if len(spectra) > 1:
            np.multiply(spectra[1:], self.bands.to_bins(shares[1]), out=masked[1:])
        stft = self.bands.stft
        start = first * stft.hop - stft.size // 2
        stop = start + (spectra.shape[1] - 1) * stft.hop + stft.size
        sound = stft.synthesise(masked, first, start, stop)
        return (self._axes.T * self.scale).astype(np.float32) @ sound, start


def _axes(covariance: np.ndarray) -> Samples:
    """(1 + sides, channels), orthonormal. Channels in opposite phase add in the mid."""
    powers = covariance.diagonal()
    loudest = covariance[powers.argmax()]
    if not powers.any() or loudest @ loudest > (1 - ONE_SOURCE) * powers.max() * powers.sum():
        return (loudest[None] / (np.linalg.norm(loudest) or 1)).astype(np.float32)
    opposed = loudest < -0.5 * np.sqrt(powers * powers.max())
    mid = np.where(opposed, -1.0, 1.0) * (powers > SILENT_CHANNEL * powers.max())
    mid /= np.linalg.norm(mid)
    # The reflection that takes the first channel to the mid takes the others to its sides.
    mirror = mid + np.copysign(np.eye(len(mid))[0], mid[0])
    return (np.eye(len(mid)) - 2 * np.outer(mirror, mirror) / (mirror @ mirror)).astype(np.float32)
