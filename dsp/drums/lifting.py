"""Lifting clean one-shots of a drum out of a mix.

A hit is a steady waveform, the same every time, plus a loose part that only keeps its spectrum.
Averaging many aligned hits cancels the band and leaves the steady part. The loose part comes from
the cleanest real hits; where even those are buried, noise of the right power stands in for it.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from dsp.drums.grid import LEAD_FRAMES, TINY, Grid
from dsp.drums.kit import PRE_SECONDS, VARIANTS, Sound
from dsp.drums.templates import Strokes, decaying
from dsp.ground.audio import Reader, Samples, padded
from dsp.ground.stft import Spectra

FEWEST_TO_AVERAGE = 4
PROBE_SECONDS = 0.12
SHRINK = 2.0
CAP = 2.0
QUANT = 0.3
BOOST = 1.0


def lift(grid: Grid, read: Reader, drum: Strokes, axes: Samples) -> Sound:
    """`drum` holds the hits to learn from, cleanest first. `axes` turn channels into mid, side."""
    stft, lags = grid.stft, len(drum.template)
    origin = LEAD_FRAMES * stft.hop + stft.size // 2
    length = (lags - 1) * stft.hop + stft.size
    sounds = np.stack([axes @ read(hit - origin, hit - origin + length) for hit in drum.hits])
    sounds -= sounds.mean(axis=-1, keepdims=True)
    sounds /= np.sqrt(drum.powers)[:, None, None]
    hits = _analyse(grid, sounds, lags)

    steady = _steady_part(grid, hits, drum.template)
    steady_power = _power(grid, steady)
    rests = hits - steady
    rest_power = _smooth(_power(grid, rests))
    # The loose part can be no louder than what is left of the hits when the band is quiet.
    ceiling = 1.3 * np.quantile(rest_power, QUANT, axis=0)
    loose = np.minimum(
        np.maximum(BOOST * drum.template - steady_power, 0.1 * drum.template), ceiling
    )

    count = min(VARIANTS, max(len(hits) // 2, 1))
    noise = np.random.default_rng(0).standard_normal(sounds[:count].shape, np.float32)
    noise[..., :origin] = 0
    width = np.sqrt(_width(grid, rests[:count], loose, rest_power[:count]))
    noises = _analyse(grid, noise * width[:, None], lags)
    own = np.minimum(loose / (rest_power[:count] + TINY), 1)
    kept = own ** np.float32(0.5) * np.clip(3 * own, 0, 1) ** np.float32(0.5)
    missing = np.maximum(loose * (own < 1) - kept**2 * rest_power[:count], 0)
    filling = np.sqrt(missing / (_smooth(_power(grid, noises)) + TINY))
    shots = steady + rests[:count] * (kept @ grid.to_bins)[:, None]
    shots += noises * (filling @ grid.to_bins)[:, None]
    looseness = (loose + TINY) / (loose + steady_power + TINY)
    # A matched filter: it listens for the steady part where the rest is usually quiet.
    usual = _smooth(np.median(rest_power, axis=0) + 0.02 * steady_power, 7) / grid.widths + TINY
    probe = _waveform(grid, steady / (usual @ grid.to_bins))[:, : round(PROBE_SECONDS * grid.rate)]
    wave = _waveform(grid, steady)
    probe /= np.vdot(probe, wave[:, : probe.shape[1]]) + TINY
    return Sound(axes, _waveform(grid, shots), wave, looseness, probe)


def _steady_part(grid: Grid, hits: Spectra, template: Samples) -> Spectra:
    """(axes, lags, bins): a mean in which each hit counts less where something else is sounding."""
    if len(hits) < FEWEST_TO_AVERAGE:
        return np.zeros_like(hits[0])
    mean = hits.mean(axis=0)
    for _ in range(2):
        spread = _smooth(_power(grid, hits - mean), 7)
        weights = 1 / (spread + 0.5 * np.median(spread, axis=0) + TINY)
        weights /= weights.sum(axis=0)
        mean = (hits * (weights @ grid.to_bins)[:, None]).sum(axis=0)
    # What averaging leaves of the band is known from the spread, and is taken off again.
    power = _power(grid, mean)
    chance = (np.square(weights) * spread).sum(axis=0)
    gain = np.maximum(1 - SHRINK * chance / (_smooth(power) + TINY), 0)
    # A band that plays the same note on every hit repeats too; the separator knows better.
    sure = np.clip(_smooth(power) / (np.median(spread, axis=0) + TINY), 0, 1)
    allowed = np.maximum(CAP * template, decaying(power * sure, grid))
    gain = np.minimum(gain, np.sqrt(allowed / (power + TINY)))
    return mean * (gain @ grid.to_bins)


def _width(grid: Grid, rests: Spectra, loose: Samples, rest_power: Samples) -> Samples:
    """(axes,): how the loose part's power divides between mid and side."""
    share = np.minimum(loose / (rest_power + TINY), 1)
    power = (grid.power(rests) * np.square(share)[:, None]).sum(axis=(0, 2, 3)) + TINY
    return power / power.sum()


def _analyse(grid: Grid, sounds: Samples, lags: int) -> Spectra:
    half = grid.stft.size // 2
    return grid.stft.analyse(lambda a, b: padded(sounds, a + half, b + half), 0, lags)


def _power(grid: Grid, spectra: Spectra) -> Samples:
    return grid.power(spectra).sum(axis=-3)


def _smooth(power: Samples, frames: int = 3) -> Samples:
    return np.maximum(uniform_filter1d(power, frames, axis=-2), 0)


def _waveform(grid: Grid, spectra: Spectra) -> Samples:
    """From `PRE_SECONDS` before the hit, so no filter's pre-echo survives, to a faded end."""
    pre, hop = round(PRE_SECONDS * grid.rate), grid.stft.hop
    start, stop = LEAD_FRAMES * hop - pre, (spectra.shape[-2] - 2) * hop
    sound = grid.stft.synthesise(spectra, 0, start, stop)
    sound[..., : pre // 2] *= np.linspace(0, 1, pre // 2, endpoint=False, dtype=np.float32)
    fade = sound.shape[-1] // 4
    sound[..., -fade:] *= np.linspace(1, 0, fade, dtype=np.float32)
    return sound
