"""Sounds as sums of partials: measuring them in a spectrum, and additive synthesis."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.ground.audio import Samples, blocks

BLOCK_VALUES = 1 << 16  # partials × samples at a time, so that the work stays in the cache
INAUDIBLE = 3e-5  # beside the strongest partial: −90 dB


def band_power(power: NDArray[np.floating], edges: NDArray[np.floating]) -> Samples:
    """Sum `power`, (frames, bins), between neighbouring `edges`, which count in bins.

    `edges` is (frames, bands + 1) or (bands + 1,), rising, and may hold fractions.
    """
    bins = power.shape[1]
    totals = np.zeros((len(power), bins + 1))
    np.cumsum(power, axis=1, dtype=np.float64, out=totals[:, 1:])
    place = np.clip(np.atleast_2d(edges) + 0.5, 0, bins)
    whole = np.minimum(place.astype(np.intp), bins - 1)
    rows = np.arange(len(power))[:, None]
    below = totals[rows, whole] + (place - whole) * power[rows, whole]
    return np.maximum(np.diff(below, axis=1), 0).astype(np.float32)


def harmonic_power(power: NDArray[np.floating], pitch: NDArray[np.floating], count: int) -> Samples:
    """(frames, count): the power nearest to each harmonic of `pitch`, (frames,), given in bins."""
    return band_power(power, pitch[:, None] * (np.arange(count + 1) + 0.5))


def cycles_of(hertz: NDArray[np.floating], hop: int, rate: int) -> NDArray[np.float64]:
    """(frames,): the cycles completed at each frame by a pitch that glides from frame to frame."""
    steps = (hertz[1:].astype(np.float64) + hertz[:-1]) * (hop / rate / 2)
    return np.concatenate([[0.0], np.cumsum(steps)])


def synthesise(
    amplitudes: NDArray[np.floating],
    hertz: NDArray[np.floating],
    hop: int,
    rate: int,
    *,
    cycles: NDArray[np.float64] | None = None,
    ratios: NDArray[np.floating] | None = None,
    phases: ArrayLike = 0.0,
) -> Samples:
    """Σₖ Aₖ(t) cos(2π ratioₖ ∫f + phaseₖ), from the first frame up to the last.

    `amplitudes` is (frames, partials) and `hertz` (frames,), `hop` samples apart; the result has
    (frames − 1) × hop samples. `ratios` defaults to 1, 2, 3... For a range of a longer sound, pass
    that range of `cycles_of`. Partials fade out as they near half the rate, so none aliases.
    """
    frames, count = amplitudes.shape
    ratios = np.arange(1.0, count + 1) if ratios is None else ratios
    cycles = cycles_of(hertz, hop, rate) if cycles is None else cycles
    headroom = 0.49 - hertz[:, None] * (ratios / rate)
    amplitudes = (amplitudes * np.clip(headroom / 0.02, 0, 1)).astype(np.float32)
    amplitudes *= amplitudes > INAUDIBLE * amplitudes.max(axis=1, keepdims=True, initial=0)
    ends = np.stack([amplitudes[:-1], amplitudes[1:]], axis=1)
    ends *= (np.minimum(headroom[:-1], headroom[1:]) > -0.01)[:, None]  # for leaps in pitch

    # Whole cycles go in double precision, which leaves angles small enough for single.
    starts = (2 * np.pi * (cycles[:-1, None] * ratios % 1) + phases).astype(np.float32)
    ramp = np.arange(hop, dtype=np.float32) / hop
    speeds = (hertz * (2 * np.pi * hop / rate)).astype(np.float32)
    multiples = ratios.astype(np.float32)
    out = np.zeros((frames - 1, hop), np.float32)
    for first, last in blocks(0, frames - 1, max(BLOCK_VALUES // (max(count, 1) * hop), 2)):
        sounding = np.flatnonzero(ends[first:last].any(axis=(0, 1)))
        speed, next_speed = speeds[first:last, None], speeds[first + 1 : last + 1, None]
        turned = (speed + (next_speed - speed) * (ramp / 2)) * ramp
        angles = multiples[sounding, None] * turned[:, None, :]
        angles += starts[first:last, sounding, None]
        sums = ends[first:last, :, sounding] @ np.cos(angles, out=angles)
        out[first:last] = sums[:, 0] + ramp * (sums[:, 1] - sums[:, 0])
    return out.reshape(-1)
