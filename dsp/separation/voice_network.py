"""Spleeter's U-Net (Hennequin et al., 2020), in numpy.

Six 5×5 convolutions halve time and frequency, and six transposed ones restore them.
Activations are shaped (frames, bins, channels).
"""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import as_strided

from dsp.ground.audio import Samples, blocks

DEPTH = 6
FRAME_MULTIPLE = 1 << DEPTH
BINS = 1024
_LEAK = np.float32(0.2)
_NORM_EPSILON = 1e-3
_PATCH_VALUES = 1 << 17  # gathered for one matrix product: they stay in the processor's cache
_FEWEST_ROWS = 256  # of one product, or reading the kernel would cost more than using it


class VoiceNetwork:
    """One source's net. `weights` has the names and layouts of the published checkpoint."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self._down, self._up = [], []
        for level in range(1, DEPTH + 1):
            kernel = weights[f"down{level}_conv.1.weight"].transpose(2, 3, 1, 0)
            matrix = np.ascontiguousarray(kernel).reshape(-1, kernel.shape[-1])
            bias = weights[f"down{level}_conv.1.bias"]
            self._down.append((matrix, bias, *_norm(weights, f"down{level}_act.0")))
            matrices = _phases(weights[f"up{level}.0.weight"])
            bias = weights[f"up{level}.0.bias"]
            self._up.append((matrices, bias, *_norm(weights, f"up{level}.3")))
        self._last = weights["up7.0.weight"][:, 0], weights["up7.0.bias"]

    def __call__(self, magnitudes: Samples) -> Samples:
        """The source's share, 0 to 1, of stereo magnitudes. Both are (2, frames, `BINS`)."""
        values, skips = magnitudes.transpose(1, 2, 0), []
        for matrix, bias, scale, shift in self._down:
            skip = _halved(values, matrix)
            _rows(skip)[:] += np.tile(bias, skip.shape[1])
            skips.append(skip)
            values = _scaled(skip.copy(), scale, shift)
            np.maximum(values, values * _LEAK, out=values)
        parts = [skips.pop()]
        for matrices, bias, scale, shift in self._up:
            values = _doubled(parts, matrices)
            _rows(values)[:] += np.tile(bias, values.shape[1])
            _scaled(np.maximum(values, 0, out=values), scale, shift)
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
        for first, last in blocks(0, frames, _PATCH_VALUES // (16 * bins)):
            logits = kernel.reshape(2, 16) @ taps[:, :, first:last].reshape(16, -1) + bias[:, None]
            out[:, first:last] = (0.5 + 0.5 * np.tanh(logits / 2)).reshape(2, -1, bins)
        return out


def _norm(weights: Mapping[str, np.ndarray], name: str) -> tuple[Samples, Samples]:
    """A batch normalisation as a scale and a shift."""
    scale = weights[f"{name}.weight"] / np.sqrt(weights[f"{name}.running_var"] + _NORM_EPSILON)
    shift = weights[f"{name}.bias"] - scale * weights[f"{name}.running_mean"]
    return scale.astype(np.float32), shift


def _phases(kernel: np.ndarray) -> tuple[Samples, Samples]:
    """A transposed convolution as two plain ones, for the even and for the odd output frames.

    Each reads three neighbouring bins, of two or of three frames, and gives two output bins.
    """
    inputs, outputs = kernel.shape[:2]
    taps = np.zeros((6, 6, inputs, outputs), np.float32)
    taps[1:, 1:] = kernel.transpose(2, 3, 0, 1)
    even, odd = [4, 2, 0], [5, 3, 1]  # output 2n + p takes tap p + 1 - 2d of input n + d
    first, second = (
        np.concatenate([taps[frames][:, even], taps[frames][:, odd]], axis=-1)
        for frames in (even[:2], odd)
    )
    return first.reshape(-1, 2 * outputs), second.reshape(-1, 2 * outputs)


def _rows(values: Samples) -> Samples:
    """A view with long rows, on which numpy's loops are quick."""
    return values.reshape(len(values), -1)


def _scaled(values: Samples, scale: Samples, shift: Samples) -> Samples:
    """In place."""
    rows = _rows(values)
    rows *= np.tile(scale, values.shape[1])
    rows += np.tile(shift, values.shape[1])
    return values


def _patches(wide: Samples, size: int, stride: int, frames: int, bins: int) -> Samples:
    """A view of the `size`×`size` inputs of every output."""
    frame, place, value = wide.strides
    shape = frames, bins, size, size * wide.shape[2]
    return as_strided(wide, shape, (stride * frame, stride * place, frame, value))


def _frames_together(bins: int, width: int) -> int:
    return max(max(_PATCH_VALUES // width, _FEWEST_ROWS) // bins, 1)


def _halved(values: Samples, matrix: Samples) -> Samples:
    frames, bins = values.shape[0] // 2, values.shape[1] // 2
    wide = np.zeros((2 * frames + 3, 2 * bins + 3, values.shape[2]), np.float32)
    wide[1:-2, 1:-2] = values
    patches = _patches(wide, 5, 2, frames, bins)
    out = np.empty((frames * bins, matrix.shape[1]), np.float32)
    for first, last in blocks(0, frames, _frames_together(bins, len(matrix))):
        rows = patches[first:last].reshape(-1, len(matrix))
        np.matmul(rows, matrix, out=out[first * bins : last * bins])
    return out.reshape(frames, bins, -1)


def _doubled(parts: list[Samples], matrices: tuple[Samples, Samples]) -> Samples:
    """`parts` are joined along their channels."""
    frames, bins, channels = parts[0].shape
    wide = np.zeros((frames + 2, bins + 2, channels * len(parts)), np.float32)
    np.concatenate(parts, axis=-1, out=wide[1:-1, 1:-1])
    patches, width = _patches(wide, 3, 1, frames, bins), len(matrices[1])
    out = np.empty((frames, 2, bins * matrices[0].shape[1]), np.float32)
    for first, last in blocks(0, frames, _frames_together(bins, width)):
        rows = patches[first:last].reshape(-1, width)
        for phase, matrix in enumerate(matrices):
            out[first:last, phase] = (rows[:, : len(matrix)] @ matrix).reshape(last - first, -1)
    return out.reshape(2 * frames, 2 * bins, -1)
