"""5×5 convolutions with a stride of two, as matrix products.

Values are shaped (frames, bins, channels), and kernels (5, 5, inputs, outputs). One zero is taken
to lie before the first frame and bin, and two after the last, as in TensorFlow.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import as_strided

from dsp.ground.audio import Samples, blocks

Doubling = Callable[[Sequence[Samples]], Samples]
"""A transposed convolution, of parts that are joined along their channels."""

CACHED_VALUES = 1 << 17  # gathered for one product: they stay in the processor's cache
FEWEST_ROWS = 256  # of one product, or reading the kernel would cost more than using it
TILE, TILES_TOGETHER = 4, 64

# Winograd's F(4, 3) on the points 0, ±1, ±2 and infinity (Lavin and Gray, 2016).
_POINTS = np.array([0.0, 1, -1, 2, -2])
_OF_KERNEL, _OF_OUTPUT, _POWERS = (
    np.vstack([np.vander(_POINTS, size, increasing=True), np.eye(size)[-1]])
    for size in (3, TILE, TILE + 2)
)
_KERNEL_IN, _TILE_IN, _TILE_OUT = (
    np.kron(matrix, matrix).astype(np.float32)
    for matrix in (_OF_KERNEL, np.linalg.inv(_POWERS).T, _OF_OUTPUT.T)
)


def halved(values: Samples, kernel: Samples) -> Samples:
    frames, bins = values.shape[0] // 2, values.shape[1] // 2
    matrix = kernel.reshape(-1, kernel.shape[-1])
    wide = _bordered([values], after=2)
    frame, place, value = wide.strides
    shape = frames, bins, 5, 5 * wide.shape[2]
    patches = as_strided(wide, shape, (2 * frame, 2 * place, frame, value))
    out = np.empty((frames * bins, matrix.shape[1]), np.float32)
    together = max(max(CACHED_VALUES // len(matrix), FEWEST_ROWS) // bins, 1)
    for first, last in blocks(0, frames, together):
        rows = patches[first:last].reshape(-1, len(matrix))
        np.matmul(rows, matrix, out=out[first * bins : last * bins])
    return out.reshape(frames, bins, -1)


def doubling_by_taps(kernel: Samples) -> Doubling:
    """Each tap's product is added into its place. It suits few places, or few outputs."""
    return partial(_by_taps, np.ascontiguousarray(kernel.transpose(0, 1, 3, 2)))


def doubling_by_tiles(kernel: Samples) -> Doubling:
    """A third of the multiplications, for a kernel six times as large."""
    inputs, outputs = kernel.shape[2:]
    # Output 2n + p takes tap p + 1 - 2d of input n + d: four 3×3 convolutions, one a phase.
    taps = np.pad(kernel, ((1, 0), (1, 0), (0, 0), (0, 0))).reshape(3, 2, 3, 2, inputs, outputs)
    taps = taps[::-1, :, ::-1].transpose(0, 2, 4, 1, 3, 5).reshape(9, -1)
    return partial(_by_tiles, (_KERNEL_IN @ taps).reshape(-1, inputs, 4 * outputs))


def _by_taps(kernel: Samples, parts: Sequence[Samples]) -> Samples:
    (frames, bins, _), (outputs, inputs) = parts[0].shape, kernel.shape[2:]
    phases = np.zeros((2, 2, outputs, frames + 2, bins + 2), np.float32)
    for first, last in blocks(0, frames, max(CACHED_VALUES // (25 * bins), 1)):
        rows = np.concatenate([part[first:last] for part in parts], axis=-1).reshape(-1, inputs)
        each = (kernel.reshape(-1, inputs) @ rows.T).reshape(5, 5, outputs, -1, bins)
        for down, along in product(range(5), repeat=2):
            (frame, row), (place, column) = divmod(down + 1, 2), divmod(along + 1, 2)
            where = slice(first + frame, last + frame), slice(place, place + bins)
            phases[row, column, :, *where] += each[down, along]
    out = np.empty((2 * frames, 2 * bins, outputs), np.float32)
    for row, column in product(range(2), repeat=2):
        out[row::2, column::2] = phases[row, column, :, 1:-1, 1:-1].transpose(1, 2, 0)
    return out


def _by_tiles(kernel: Samples, parts: Sequence[Samples]) -> Samples:
    (frames, bins, _), (points, inputs, width) = parts[0].shape, kernel.shape
    down, along = -(-frames // TILE), -(-bins // TILE)
    wide = _bordered(parts, after=TILE)
    frame, place, value = wide.strides
    shape = down, along, TILE + 2, TILE + 2, inputs
    tiles = as_strided(wide, shape, (TILE * frame, TILE * place, frame, place, value))
    out = np.empty((down, TILE, 2, along, TILE, width // 2), np.float32)
    for first, last in blocks(0, down, max(TILES_TOGETHER // along, 1)):
        inner = _TILE_IN @ tiles[first:last].reshape(-1, points, inputs)
        sums = _TILE_OUT @ (inner.swapaxes(0, 1) @ kernel).swapaxes(0, 1)
        sums = sums.reshape(-1, along, TILE, TILE, 2, width // 2)
        out[first:last] = sums.transpose(0, 2, 4, 1, 3, 5)
    return out.reshape(2 * TILE * down, 2 * TILE * along, -1)[: 2 * frames, : 2 * bins]


def _bordered(parts: Sequence[Samples], after: int) -> Samples:
    """Joined, with one frame and bin of zeros before them and some after."""
    frames, bins, channels = parts[0].shape
    wide = np.empty((frames + 1 + after, bins + 1 + after, channels * len(parts)), np.float32)
    wide[0] = wide[-after:] = wide[:, 0] = wide[:, -after:] = 0
    np.concatenate(parts, axis=-1, out=wide[1:-after, 1:-after])
    return wide
