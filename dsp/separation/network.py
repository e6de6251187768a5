"""The trained network, in numpy. training/separator/model.py is the same in PyTorch."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from dsp.ground.audio import Samples, blocks
from dsp.ground.errors import TimbreError
from dsp.ground.resources import RESOURCES

DILATIONS = (1, 2, 4, 8, 16, 32)
REACH = sum(DILATIONS) + 8
"""How many frames either side an output depends on."""
_ROWS = 1536  # of one matrix product: few enough to stay in the processor's cache


class Network:
    """A U-Net along frequency, with dilated convolutions over time at its waist.

    Activations are shaped (frames, places in frequency, channels).
    """

    def __init__(self, weights: dict[str, np.ndarray]) -> None:
        self._weights = {
            name: np.ascontiguousarray(value, np.float32) for name, value in weights.items()
        }

    def __call__(self, features: Samples) -> tuple[Samples, Samples]:
        """Shares (5, frames, bands) of the drums and the rest; hit probabilities (4, frames)."""
        frames, bands, _ = features.shape
        fine = _relu(self._layer("enter", features, stride=2) + self._weights["place"])
        coarse = _relu(self._layer("down", fine, stride=3))
        coarse += _relu(self._layer("before", coarse, gap=2))
        whole = self._layer("gather", coarse.reshape(frames, 1, -1))
        for index, gap in enumerate(DILATIONS):
            whole += self._layer(f"time.{index}", np.maximum(whole, 0), gap=gap)
        whole = _relu(whole)
        coarse += self._layer("spread", whole).reshape(coarse.shape)
        coarse += _relu(self._layer("after", _relu(coarse), gap=3))
        fine += self._layer("up", coarse).reshape(fine.shape)
        fine += _relu(self._layer("refine", _relu(fine)))
        logits = self._layer("masks", fine).reshape(frames, bands, -1).transpose(2, 0, 1).copy()
        shares = np.exp(np.maximum(logits - logits.max(axis=0), -30))
        shares /= shares.sum(axis=0)
        sigmoid = 0.5 + 0.5 * np.tanh(self._layer("hits", whole)[:, 0].T / 2)
        return shares, sigmoid.astype(np.float32)

    def _layer(self, name: str, values: Samples, *, stride: int = 1, gap: int = 1) -> Samples:
        """A zero-padded convolution, with `stride` in frequency and `gap` between taps in time."""
        kernel = self._weights[f"{name}.weight"]
        taps, width, channels, outputs = kernel.shape
        frames, places = len(values), values.shape[1] // stride
        reach, side = gap * (taps // 2), (width - stride) // 2
        wide = np.pad(values, ((reach, reach), (side, side), (0, 0))) if reach or side else values
        strides = (wide.strides[0], stride * wide.strides[1], wide.strides[2])
        windows = as_strided(wide, (len(wide), places, width * channels), strides)
        matrices = kernel.reshape(taps, -1, outputs)
        out = np.empty((frames, places * outputs), np.float32)
        bias = np.tile(self._weights[f"{name}.bias"], places)
        for first, last in blocks(0, frames, _ROWS // places):
            rows = windows[first : last + 2 * reach].reshape(-1, width * channels)
            count = (last - first) * places
            total = rows[:count] @ matrices[0]
            for tap in range(1, taps):
                total += rows[tap * gap * places :][:count] @ matrices[tap]
            np.add(total.reshape(last - first, -1), bias, out=out[first:last])
        return out.reshape(frames, places, outputs)


def _relu(values: Samples) -> Samples:
    """In place."""
    return np.maximum(values, 0, out=values)


@cache
def shipped_network() -> Network:
    path = RESOURCES / "models" / "separator.npz"
    try:
        with np.load(path) as weights:
            return Network(dict(weights))
    except (OSError, ValueError) as error:
        raise TimbreError(f"{path}: cannot be read; install Timbre Studio again") from error
