"""Lifting clean one-shots of a drum out of a mix.

A hit is a steady waveform, the same every time, plus a loose part that only keeps its spectrum.
Averaging many aligned hits cancels the band and leaves the steady part. The loose part comes from
the cleanest real hits; where even those are buried, noise of the right power stands in for it.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from dsp.drums.grid import TINY, Grid
from dsp.drums.kit import PRE_SECONDS, VARIANTS, Sound
from dsp.drums.templates import Strokes, decaying
from dsp.ground.audio import Reader, Samples, padded
from dsp.ground.stft import Spectra

FEWEST_TO_AVERAGE = 4
PROBE_SECONDS = 0.12
SHORTEST_SECONDS = 0.25
INAUDIBLE = 3e-6  # of a hit's peak power
LEAST_LOOSE = 0.1  # of the template, which is too rough to be subtracted from any closer


def lift(grid: Grid, read: Reader, drum: Strokes, axes: Samples) -> Sound:
    """`drum` holds the hits to learn from, cleanest first. `axes` turn channels into mid, side."""
    total = drum.template.sum(axis=1)
    lags = max(int(np.sum(total > INAUDIBLE * total.max())) + 2, grid.frames(SHORTEST_SECONDS))
    template = drum.template[:lags]
    origin, length = grid.stft.size, (len(template) + 1) * grid.stft.hop
    sounds = np.stack([axes @ read(hit - origin, hit - origin + length) for hit in drum.hits])
    sounds -= sounds.mean(axis=-1, keepdims=True)
    sounds /= np.sqrt(drum.powers + TINY)[:, None, None]
    hits = _analyse(grid, sounds)

    steady = _steady_part(grid, hits, template)
    steady_power = _power(grid, steady)
    hits -= steady
    rest_power = _power(grid, hits)
    ordered = np.sort(_smooth(rest_power), axis=0)
    # The loose part can be no louder than what is left of the hits when the band is quiet.
    ceiling = 1.3 * ordered[len(hits) * 3 // 10]
    loose = np.minimum(np.maximum(template - steady_power, LEAST_LOOSE * template), ceiling)
    count = min(VARIANTS, max(len(hits) // 2, 1))
    shots = steady + _loose_parts(grid, hits[:count], rest_power[:count], loose)

    # A matched filter: it listens for the steady part where the rest is usually quiet.
    usual = _smooth(ordered[len(hits) // 2] + 0.1 * steady_power) / grid.widths
    usual += 0.01 * (steady_power / grid.widths).max() + TINY
    probe = _waveform(grid, steady / (usual @ grid.to_bins))[:, : round(PROBE_SECONDS * grid.rate)]
    wave = _waveform(grid, steady)
    probe /= np.vdot(probe, wave[:, : probe.shape[1]]) + TINY
    looseness = np.ones_like(drum.template)
    looseness[: len(loose)] = (loose + TINY) / (loose + steady_power + TINY)
    return Sound(axes, _waveform(grid, shots), wave, looseness, probe)


def _steady_part(grid: Grid, hits: Spectra, template: Samples) -> Spectra:
    """(axes, lags, bins): a mean in which each hit counts less where something else is sounding."""
    if len(hits) < FEWEST_TO_AVERAGE:
        return np.zeros_like(hits[0])
    spread = _smooth(_power(grid, hits - hits.mean(axis=0)))
    usual = np.sort(spread, axis=0)[len(hits) // 2] + TINY
    weights = 1 / (spread + 0.5 * usual)
    weights /= weights.sum(axis=0)
    mean = np.zeros_like(hits[0])
    for hit, weight in zip(hits, weights):
        mean += hit * (weight @ grid.to_bins)
    # What averaging leaves of the band is known from the spread, and is taken off again.
    power = _power(grid, mean)
    chance = (np.square(weights) * spread).sum(axis=0)
    gain = np.maximum(1 - 2 * chance / (np.maximum(_smooth(power), power) + TINY), 0)
    # A band that plays the same note on every hit repeats too; the separator knows better.
    sure = np.clip(_smooth(power) / usual, 0, 1)
    allowed = np.maximum(2 * template, power * sure * template.any(axis=0))
    kept = decaying(np.minimum(power * gain**2, allowed), grid)
    return mean * (np.sqrt(kept / (power + TINY)) @ grid.to_bins)


def _loose_parts(grid: Grid, rests: Spectra, rest_power: Samples, loose: Samples) -> Spectra:
    """What is left of each hit, where that is mostly the drum; elsewhere, noise."""
    own = np.minimum(2 * loose / (rest_power + _smooth(rest_power) + TINY), 1)
    real = np.minimum(3 * own, 1)
    width = (grid.power(rests) * np.square(own)[:, None]).sum(axis=(0, 2, 3)) + TINY
    shape = (*rests.shape[:2], (rests.shape[2] + 1) * grid.stft.hop)
    noise = np.random.default_rng(0).standard_normal(shape, np.float32)
    noise[..., : grid.stft.size] = 0
    noises = _analyse(grid, noise * np.sqrt(width / width.sum())[:, None])
    missing = loose * (1 - real)
    filling = np.sqrt(missing / (_power(grid, noises) + np.float32(0.1 / grid.stft.size)))
    return (
        rests * (np.sqrt(own * real) @ grid.to_bins)[:, None]
        + noises * (filling @ grid.to_bins)[:, None]
    )


def _analyse(grid: Grid, sounds: Samples) -> Spectra:
    frames = sounds.shape[-1] // grid.stft.hop
    return grid.stft.analyse(lambda start, stop: padded(sounds, start, stop), 1, frames)


def _power(grid: Grid, spectra: Spectra) -> Samples:
    return grid.power(spectra).sum(axis=-3)


def _smooth(power: Samples) -> Samples:
    return np.maximum(uniform_filter1d(power, 3, axis=-2), 0)


def _waveform(grid: Grid, spectra: Spectra) -> Samples:
    """From `PRE_SECONDS` before the hit, so no filter's pre-echo survives, to a faded end."""
    pre, hop = round(PRE_SECONDS * grid.rate), grid.stft.hop
    sound = grid.stft.synthesise(spectra, 0, hop - pre, (spectra.shape[-2] - 1) * hop)
    sound[..., : pre // 2] *= np.linspace(0, 1, pre // 2, endpoint=False, dtype=np.float32)
    fade = sound.shape[-1] // 4
    sound[..., -fade:] *= np.linspace(1, 0, fade, dtype=np.float32)
    return sound
