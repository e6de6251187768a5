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

Convolution = Callable[[Sequence[Samples]], Samples]
"""Of parts that are joined along their channels."""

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


def halving(kernel: Samples, *, tiled: bool) -> Convolution:
    """Tiles take a third of the multiplications, and a kernel six times as large."""
    if not tiled:
        return partial(_halved, np.ascontiguousarray(kernel).reshape(-1, kernel.shape[-1]))
    # With each 2×2 block of inputs as channels, it is a 3×3 convolution.
    taps = np.pad(kernel, ((0, 1), (0, 1), (0, 0), (0, 0))).reshape(3, 2, 3, -1, kernel.shape[-1])
    return partial(_by_tiles, _for_tiles(taps.swapaxes(1, 2), kernel.shape[-1]), 2, 1)


def doubling(kernel: Samples, *, tiled: bool) -> Convolution:
    """The transposed convolution."""
    if not tiled:
        return partial(_doubled, np.ascontiguousarray(kernel.swapaxes(2, 3)))
    # Output 2n + p takes tap p + 1 - 2d of input n + d: four 3×3 convolutions, one a phase.
    taps = np.pad(kernel, ((1, 0), (1, 0), (0, 0), (0, 0))).reshape(3, 2, 3, 2, *kernel.shape[2:])
    taps = taps[::-1, :, ::-1].transpose(0, 2, 4, 1, 3, 5)
    return partial(_by_tiles, _for_tiles(taps, 4 * kernel.shape[-1]), 1, 2)


def _halved(matrix: Samples, parts: Sequence[Samples]) -> Samples:
    """The inputs of every output are gathered into a row."""
    frames, bins = parts[0].shape[0] // 2, parts[0].shape[1] // 2
    wide = _bordered(parts, after=2)
    frame, place, value = wide.strides
    shape = frames, bins, 5, 5 * wide.shape[2]
    patches = as_strided(wide, shape, (2 * frame, 2 * place, frame, value))
    out = np.empty((frames * bins, matrix.shape[1]), np.float32)
    together = max(max(CACHED_VALUES // len(matrix), FEWEST_ROWS) // bins, 1)
    for first, last in blocks(0, frames, together):
        rows = patches[first:last].reshape(-1, len(matrix))
        np.matmul(rows, matrix, out=out[first * bins : last * bins])
    return out.reshape(frames, bins, -1)


def _doubled(kernel: Samples, parts: Sequence[Samples]) -> Samples:
    """Each tap's product is added into its place."""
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


def _for_tiles(taps: Samples, outputs: int) -> Samples:
    return (_KERNEL_IN @ taps.reshape(9, -1)).reshape(len(_KERNEL_IN), -1, outputs)


def _by_tiles(kernel: Samples, taken: int, given: int, parts: Sequence[Samples]) -> Samples:
    """A 3×3 convolution from blocks of `taken` frames and bins to blocks of `given`."""
    frames, bins = parts[0].shape[0] // taken, parts[0].shape[1] // taken
    down, along, (points, inputs, outputs) = -(-frames // TILE), -(-bins // TILE), kernel.shape
    wide = _bordered(parts, after=taken * (TILE + 1))
    steps = taken * np.array(wide.strides[:2])
    shape = down, along, TILE + 2, TILE + 2, taken, inputs // taken
    tiles = as_strided(wide, shape, (*TILE * steps, *steps, *wide.strides[::2]))
    out = np.empty((down, TILE, given, along, TILE, outputs // given), np.float32)
    for first, last in blocks(0, down, max(TILES_TOGETHER // along, 1)):
        inner = _TILE_IN @ tiles[first:last].reshape(-1, points, inputs)
        sums = _TILE_OUT @ (inner.swapaxes(0, 1) @ kernel).swapaxes(0, 1)
        sums = sums.reshape(-1, along, TILE, TILE, given, outputs // given)
        out[first:last] = sums.transpose(0, 2, 4, 1, 3, 5)
    size = given * TILE
    return out.reshape(size * down, size * along, -1)[: given * frames, : given * bins]


def _bordered(parts: Sequence[Samples], after: int) -> Samples:
    """Joined, with one frame and bin of zeros before them and some after."""
    frames, bins, channels = parts[0].shape
    wide = np.empty((frames + 1 + after, bins + 1 + after, channels * len(parts)), np.float32)
    wide[0] = wide[-after:] = wide[:, 0] = wide[:, -after:] = 0
    np.concatenate(parts, axis=-1, out=wide[1:-after, 1:-after])
    return wide
