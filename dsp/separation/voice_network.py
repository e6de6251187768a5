"""Spleeter's U-Net (Hennequin et al., 2020), in numpy.

Six 5×5 convolutions halve time and frequency, and six transposed ones restore them.
Activations are shaped (frames, bins, channels).
"""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import as_strided

from dsp.ground.audio import Samples, blocks
from dsp.separation.convolutions import CACHED_VALUES, doubling, halving

DEPTH = 6
FRAME_MULTIPLE = 1 << DEPTH
BINS = 1024
_LEAK = np.float32(0.2)
_NORM_EPSILON = 1e-3
_TILED_DOWN, _TILED_UP = (2, 3, 4), (2, 3, 4, 5)  # the others have few channels, or huge kernels


class VoiceNetwork:
    """One source's net. `weights` has the names and layouts of the published checkpoint."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self._down, self._up = [], []
        for level in range(1, DEPTH + 1):
            kernel = weights[f"down{level}_conv.1.weight"].transpose(2, 3, 1, 0)
            halve = halving(kernel, tiled=level in _TILED_DOWN)
            bias = weights[f"down{level}_conv.1.bias"]
            self._down.append((halve, bias, *_norm(weights, f"down{level}_act.0")))
            kernel = weights[f"up{level}.0.weight"].transpose(2, 3, 0, 1)
            double = doubling(kernel, tiled=level in _TILED_UP)
            self._up.append((double, weights[f"up{level}.0.bias"], *_norm(weights, f"up{level}.3")))
        self._last = weights["up7.0.weight"][:, 0], weights["up7.0.bias"]

    def __call__(self, magnitudes: Samples) -> Samples:
        """The source's share, 0 to 1, of stereo magnitudes. Both are (2, frames, `BINS`)."""
        values, skips = np.stack(list(magnitudes), axis=-1), []
        for halve, *each_channel in self._down:
            skips.append(np.ascontiguousarray(halve([values])))
            values = np.empty_like(skips[-1])
            bias, scale, shift = np.tile(each_channel, values.shape[1])
            for skip, row in zip(_rows(skips[-1]), _rows(values)):
                skip += bias
                scaled = skip * scale
                scaled += shift
                np.maximum(scaled, scaled * _LEAK, out=row)
        parts = [skips.pop()]
        for double, *each_channel in self._up:
            values = np.ascontiguousarray(double(parts))
            bias, scale, shift = np.tile(each_channel, values.shape[1])
            for row in _rows(values):
                row += bias
                np.maximum(row, np.zeros_like(bias), out=row)
                row *= scale
                row += shift
            parts = [skips.pop(), values] if skips else []
        return self._shares(values[..., 0])

    def _shares(self, plane: Samples) -> Samples:
        """A 4×4 convolution with gaps of two, and a sigmoid."""
        kernel, bias = self._last
        frames, bins = plane.shape
        wide = np.pad(plane, 3)
        row, column = wide.strides
        taps = as_strided(wide, (4, 4, frames, bins), (2 * row, 2 * column, row, column))
        out = np.empty((2, frames, bins), np.float32)
        for first, last in blocks(0, frames, CACHED_VALUES // (16 * bins)):
            logits = kernel.reshape(2, 16) @ taps[:, :, first:last].reshape(16, -1) + bias[:, None]
            out[:, first:last] = (0.5 + 0.5 * np.tanh(logits / 2)).reshape(2, -1, bins)
        return out


def _norm(weights: Mapping[str, np.ndarray], name: str) -> tuple[Samples, Samples]:
    """A batch normalisation as a scale and a shift."""
    scale = weights[f"{name}.weight"] / np.sqrt(weights[f"{name}.running_var"] + _NORM_EPSILON)
    shift = weights[f"{name}.bias"] - scale * weights[f"{name}.running_mean"]
    return scale.astype(np.float32), shift


def _rows(values: Samples) -> list[Samples]:
    """Views of a few frames each, whose long rows suit numpy's loops and the processor's cache."""
    rows = values.reshape(len(values), -1)
    return [rows[a:b] for a, b in blocks(0, len(rows), CACHED_VALUES // 2 // rows.shape[1])]
