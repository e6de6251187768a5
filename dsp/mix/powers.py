"""The products of every layer's channels with every other's, a tenth of a second at a time.

Any mix of the layers is linear, so these give its exact loudness without a look at the sound.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.ground.audio import Reader, Samples, blocks
from dsp.ground.loudness import GATE_SECONDS, gated, k_weights
from dsp.ground.parallel import in_parallel
from dsp.ground.progress import QUIET, Progress
from dsp.ground.speakers import Speakers, loudness_weights

FRAMES_PER_BLOCK = 4  # the 75 % overlap of ITU-R BS.1770
STEP = 128  # samples; a frame is a whole number of these


@dataclass(frozen=True, eq=False)
class Powers:
    rate: int
    speakers: Speakers
    weighted: Samples
    """(frames, channels, channels) of all layers' channels: mean products after K-weighting."""
    plain: NDArray[np.floating]
    """(channels, channels): the same over the whole sound, unweighted."""

    @property
    def frame(self) -> int:
        return frame_size(self.rate)

    def frames(self, matrix: Samples) -> NDArray[np.floating]:
        """The K-weighted power of each frame of a mix."""
        return power_of(self.weighted, matrix, self.speakers)

    def blocks(self, matrix: Samples) -> NDArray[np.floating]:
        """The same for the block that starts at each frame."""
        frames = self.frames(matrix)
        size = min(FRAMES_PER_BLOCK, len(frames))
        return np.convolve(frames, np.ones(size) / size, "valid")

    def loudness(self, matrix: Samples) -> float:
        return gated(self.blocks(matrix))

    def loudness_at(self, matrix: Samples, seconds: float) -> float:
        frame = min(int(seconds * self.rate) // self.frame, len(self.weighted) - 1)
        return gated(power_of(self.weighted[frame : frame + 1], matrix, self.speakers))


def frame_size(rate: int) -> int:
    return round(GATE_SECONDS / FRAMES_PER_BLOCK * rate / STEP) * STEP


def power_of(products: Samples, matrix: Samples, speakers: Speakers) -> NDArray[np.floating]:
    form = matrix.T @ (loudness_weights(speakers)[:, None] * matrix)
    return np.maximum(
        products.reshape(len(products), -1) @ form.ravel().astype(np.float32), 0
    ).astype(np.float64)


def weighted_spectra(samples: Samples, rate: int) -> NDArray[np.complex64]:
    """(frames, channels, bins), scaled so that the squares of a frame sum to its mean power."""
    frame = frame_size(rate)
    spectra = scipy.fft.rfft(samples.reshape(len(samples), -1, frame).swapaxes(0, 1))
    spectra *= np.sqrt(k_weights(frame, rate) / frame)
    return spectra


def measure_powers(
    layers: Sequence[Reader], length: int, rate: int, speakers: Speakers, progress: Progress = QUIET
) -> Powers:
    frame = frame_size(rate)

    def measure(span: tuple[int, int], _: Progress) -> tuple[Samples, Samples]:
        samples = np.concatenate([read(span[0] * frame, span[1] * frame) for read in layers])
        parts = weighted_spectra(samples, rate).view(np.float32)
        return parts @ parts.swapaxes(1, 2), samples @ samples.T

    weighted, plain = zip(*in_parallel(measure, blocks(0, -(-length // frame), 16), progress))
    return Powers(
        rate, speakers, np.concatenate(weighted), np.array(plain, np.float64).sum(axis=0) / length
    )
