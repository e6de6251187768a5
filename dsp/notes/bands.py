"""Each harmonic split by how fast it flutters, and a description of that for the sharing network.

Along its own pitch curve a note is steady. A partial of another note that falls on one of its
harmonics is a little out of tune, or has another vibrato, so it lands in the faster bands.
"""

from functools import lru_cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.ground.audio import Samples
from dsp.ground.stft import power_of
from dsp.notes.contour import FRAME_RATE
from dsp.notes.partials import MARGIN, Amplitudes, Partials

STEP = 10  # frames from one decision to the next
_SIDE = np.array([1.3, 3, 6, 12, 25, 50, 100])
CENTRES = np.concatenate([-_SIDE[::-1], [0], _SIDE])  # hertz from the harmonic
BANDS = len(CENTRES) + 1  # the first is the mean over the note
GAPS = 12  # parts of the spacing between harmonics, so that halves, thirds and quarters show
FEATURES = BANDS + GAPS + 16
LEARNED_HARMONICS = 24


def split(amplitudes: Amplitudes, inside: slice) -> Amplitudes:
    """(..., frames) to (..., BANDS, frames). The bands sum to the amplitudes inside the note."""
    gate = np.zeros(amplitudes.shape[-1], np.float32)
    gate[inside.start - 2 : inside.stop + 2] = 1
    steady = amplitudes[..., inside].mean(axis=-1, keepdims=True) * gate
    spectrum = scipy.fft.fft(amplitudes * gate - steady)[..., None, :]
    moving = scipy.fft.ifft(spectrum * _filters(len(gate)), overwrite_x=True)
    return np.concatenate([steady[..., None, :], moving], axis=-2)


@lru_cache(8)
def _filters(frames: int) -> Samples:
    hertz = scipy.fft.fftfreq(frames, 1 / FRAME_RATE)
    return np.array([np.interp(hertz, CENTRES, row) for row in np.eye(len(CENTRES))], np.float32)


def step_frames(frames: int) -> NDArray[np.intp]:
    """The frames on which decisions are centred."""
    return np.arange(MARGIN, frames - MARGIN + 1, STEP)


def describe(partials: Partials, straightened: Samples) -> Samples:
    """(harmonics, steps, FEATURES), the same at any level."""
    grid, contour = partials.grid, partials.grid.contour
    scale = np.sqrt(power_of(partials.amplitudes[..., grid.inside]).mean(axis=1).sum()) + 1e-30
    amplitudes = partials.amplitudes / scale
    count, steps = amplitudes.shape[1], step_frames(grid.frames)

    energy = np.array(
        [_by_step(power_of(split(z, grid.inside))) for z in amplitudes.swapaxes(0, 1)]
    )
    total = energy.sum(axis=1, keepdims=True) + 1e-9
    gaps = _gaps(straightened / scale, steps / grid.frames, grid.periods, count)
    before, after = (
        amplitudes[..., 8 : MARGIN - 8],
        amplitudes[..., grid.inside.stop + 6 :][..., :34],
    )
    around = [power_of(side).mean(axis=-1) for side in (before, after)]
    around += [power_of(side.mean(axis=-1)) for side in (before, after)]
    relative = [energy / total, gaps / total, np.stack(around, axis=1)[..., None] / total]
    levels = np.log10(np.concatenate(relative, axis=1) + 1e-5).clip(max=3) / 1.5 + 1

    numbers = np.arange(1, count + 1)[:, None]
    learned = np.minimum(numbers, LEARNED_HARMONICS)
    since = (steps - MARGIN) / FRAME_RATE
    bend = np.abs(
        contour.pitch_at(contour.start + since + 0.02)
        - contour.pitch_at(contour.start + since - 0.02)
    )
    context = [
        np.log10(total[:, 0]) / 2 + 1.5,
        np.log(learned) - 2,
        np.log2(contour.mean_hertz / 300),
        numbers == 1,
        *(numbers % divisor == 0 for divisor in (2, 3, 4, 5)),
        np.exp(-since / 0.06),
        np.exp(-np.abs(contour.seconds - since) / 0.06),
        np.log(np.clip(contour.seconds, 0.2, 1.5)),
        np.log1p(bend * learned * contour.mean_hertz / 50) / 2,
    ]
    plain = np.stack(np.broadcast_arrays(*context), axis=1)
    return np.concatenate([levels, plain], axis=1).swapaxes(1, 2).astype(np.float32)


def _by_step(energy: Samples) -> Samples:
    window = (np.bartlett(2 * STEP + 1) / STEP).astype(np.float32)
    near = energy[..., MARGIN - STEP : energy.shape[-1] - MARGIN + STEP + 1]
    return sliding_window_view(near, len(window), axis=-1)[..., ::STEP, :] @ window


def _gaps(straightened: Samples, places: NDArray, periods: int, count: int) -> Samples:
    """(harmonics, GAPS, steps): the power between harmonics, which betrays other notes."""
    length = straightened.shape[-1]
    size = 2 * GAPS * (length // periods)
    window = np.hanning(size).astype(np.float32) * (4 / size)
    indices = (places * length).astype(np.intp)[:, None] + np.arange(size) - size // 2
    spectrum = power_of(scipy.fft.rfft(straightened.take(indices, axis=-1, mode="clip") * window))
    centres = GAPS + 2 * np.arange(GAPS * count)
    parts = [spectrum.take(centres + side, axis=-1, mode="clip") for side in (-1, 0, 1)]
    return (parts[1] + (parts[0] + parts[2]) / 2).T.reshape(count, GAPS, -1)


def combine(partials: Partials, shares: Samples) -> Partials:
    """Keep a share, (harmonics, steps, BANDS), of every band."""
    grid = partials.grid
    place = np.clip((np.arange(grid.frames) - MARGIN) / STEP, 0, shares.shape[1] - 1.001)
    step, part = place.astype(np.intp), (place % 1).astype(np.float32)
    kept = np.empty_like(partials.amplitudes)
    for index, share in enumerate(shares.swapaxes(1, 2)):
        weights = share[:, step] * (1 - part) + share[:, step + 1] * part
        kept[:, index] = (split(partials.amplitudes[:, index], grid.inside) * weights).sum(axis=1)
    return Partials(grid, kept)
