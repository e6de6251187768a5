"""Sounds as sums of partials: measuring them in a spectrum, and additive synthesis."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.ground.audio import Samples, blocks

OVERSAMPLING = 6  # the error of reading between points is 75 dB below a partial at 10 of 44 kHz
BLOCK_VALUES = 1 << 17  # table points at a time, so that the work stays in the cache
INAUDIBLE = 1e-30  # smaller numbers are slow to multiply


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
    amplitudes *= np.abs(amplitudes) > INAUDIBLE
    ends = np.stack([amplitudes[:-1], amplitudes[1:]], axis=1)
    ends *= (np.minimum(headroom[:-1], headroom[1:]) > -0.01)[:, None]  # for leaps in pitch

    # Whole cycles go in double precision, which leaves angles small enough for single.
    starts = (2 * np.pi * (cycles[:-1, None] * ratios % 1) + np.asarray(phases)).astype(np.float32)
    speeds = hertz.astype(np.float64) * (2 * np.pi * hop / rate)
    ramp = np.arange(hop) / hop

    # Within a hop the sum depends only on the angle turned. One matrix product tabulates it for
    # all hops of about the same pitch, which is far quicker than a cosine a partial and sample.
    fastest = np.exp2(np.ceil(4 * np.log2(np.maximum(speeds[:-1], speeds[1:]) + 1e-9)) / 4)
    points = OVERSAMPLING * hop
    out = np.zeros((frames - 1, hop), np.float32)
    for speed in np.unique(fastest):
        group = np.flatnonzero(fastest == speed)
        sounding = np.flatnonzero(ends[group].any(axis=(0, 1)))
        if not len(sounding):
            continue
        grid = np.arange(-1, points + 3, dtype=np.float32) * np.float32(speed / points)
        angles = ratios[sounding, None].astype(np.float32) * grid
        waves = np.concatenate([np.cos(angles), -np.sin(angles)])
        for first, last in blocks(0, len(group), BLOCK_VALUES // points + 1):
            hops = group[first:last]
            start, levels = starts[hops][:, None, sounding], ends[hops][:, :, sounding]
            weights = np.concatenate([levels * np.cos(start), levels * np.sin(start)], axis=2)
            tables = weights.reshape(2 * len(hops), -1) @ waves
            old, new = speeds[hops, None], speeds[hops + 1, None]
            places = (old + (new - old) * (ramp / 2)) * (ramp * points / speed)
            out[hops] = _faded(tables, places, ramp.astype(np.float32))
    return out.reshape(-1)


def _faded(tables: NDArray, places: NDArray[np.floating], ramp: Samples) -> Samples:
    """Read each hop's two tables at `places` by cubics, fading from the first to the second."""
    width, flat = tables.shape[1], tables.reshape(-1)
    whole = places.astype(np.intp)
    x = (places - whole).astype(np.float32)
    whole += 2 * width * np.arange(len(places))[:, None]
    pairs = ((flat[tap:].take(whole), flat[tap + width :].take(whole)) for tap in range(4))
    a, b, c, d = (old + ramp * (new - old) for old, new in pairs)
    cubic, square = (d - a) / 6 + (b - c) / 2, (a + c) / 2 - b
    return (b + x * (c - b - square - cubic + x * (square + x * cubic))).astype(np.float32)
