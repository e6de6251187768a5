"""Lifting clean one-shots of a piece out of a mix.

A hit is a steady waveform, the same every time, plus a loose part that only keeps its spectrum.
Averaging many aligned hits cancels the band and leaves the steady part. The loose part comes from
the cleanest real hits. Where even those are buried, and in a tail that rings on under later
strokes, noise stands in: with the template's power, and the piece's own partials.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from dsp.drums.grid import TINY, Grid, Indices
from dsp.drums.sound import PRE_SECONDS, VARIANTS, Sound, trimmed
from dsp.drums.templates import Strokes
from dsp.ground.audio import Reader, Samples, padded
from dsp.ground.stft import Spectra, power_of

FEWEST_TO_AVERAGE = 4
REAL_SECONDS = 0.75  # of a hit that are taken from the recording
GHOST_SECONDS = 0.4
PROBE_SECONDS = 0.12
SHORTEST_SECONDS = 0.25
INAUDIBLE = 3e-6  # of a hit's peak power
LEAST_LOOSE = 0.1  # of the template, which is too rough to be subtracted from any closer
MOST_STEADY = 3.0  # times the template, unless it stands out clearly
SHARPEST = 8.0  # a partial's power, against the bins around it


@dataclass(frozen=True, eq=False)
class Lifted:
    sound: Sound
    steady: Samples
    """(axes, length): the part that is the same in every hit."""
    steadiness: float
    """Its share of the attack's power."""
    probe: Samples
    """(axes, length): its dot product with a hit is the amplitude of `steady` there."""

    def amplitudes(self, read: Reader, hits: Indices) -> Samples:
        """Of the steady waveform, in each hit."""
        probe, starts = self.sound.axes.T @ self.probe, hits - round(PRE_SECONDS * self.sound.rate)
        found = [np.vdot(probe, read(start, start + probe.shape[1])) for start in starts.tolist()]
        heard = np.array(found, np.float32)
        # In a flam or a roll the probe also hears the hits next door, which is taken off again.
        amplitudes, reach = heard.copy(), self.probe.shape[1]
        echoes = [
            (one, other, np.vdot(self.probe, padded(self.steady, gap, gap + reach)))
            for first in np.flatnonzero(np.diff(hits) < 2 * reach)
            for one, other in ((first, first + 1), (first + 1, first))
            for gap in [hits[one] - hits[other]]
        ]
        for _ in range(6):
            wanted = heard.copy()
            for one, other, echo in echoes:
                wanted[one] -= echo * amplitudes[other]
            amplitudes += 0.7 * (wanted - amplitudes)
        return amplitudes


def lift(grid: Grid, read: Reader, drum: Strokes, axes: Samples) -> Lifted:
    """`drum` holds the hits to learn from, cleanest first. `axes` turn channels into mid, side."""
    total = drum.template.sum(axis=1)
    lags = max(int(np.sum(total > INAUDIBLE * total.max())) + 2, grid.frames(SHORTEST_SECONDS))
    template = drum.template[:lags]
    head = template[: grid.frames(REAL_SECONDS)]
    sounds = _aligned(grid, read, drum, axes, len(head))
    hits = _analyse(grid, sounds)

    steady = _steady_part(grid, hits, head)
    steady_power = _power(grid, steady)
    hits -= steady
    ordered = np.sort(_smooth(_power(grid, hits)), axis=0)
    # The loose part can be no louder than what is left of the hits, band and all.
    loose = template.copy()
    loose[: len(head)] = np.maximum(head - steady_power, LEAST_LOOSE * head)
    loose[: len(head)] = np.minimum(loose[: len(head)], 1.3 * ordered[len(hits) // 2])
    count = min(VARIANTS, max(len(hits) // 2, 1))
    colour = _colour(
        grid, sounds[:, 0, grid.stft.size :], head, ordered[len(hits) // 2] + steady_power
    )
    shots = _loose_parts(grid, _apart_from(grid, hits[:count], steady), loose, colour)
    shots[:, :, : len(head)] += steady

    # A matched filter: it listens for the steady part where the rest is usually quiet.
    usual = _smooth(ordered[len(hits) // 2] + 0.1 * steady_power) / grid.widths
    usual += 0.01 * (steady_power / grid.widths).max() + TINY
    probe = _waveform(grid, steady / (usual @ grid.to_bins))[:, : round(PROBE_SECONDS * grid.rate)]
    wave = _waveform(grid, steady)
    probe /= np.vdot(probe, wave[:, : probe.shape[1]]) + TINY
    attack = slice(grid.frames(PROBE_SECONDS))
    steadiness = steady_power[attack].sum() / (
        steady_power[attack].sum() + loose[attack].sum() + TINY
    )
    sound = Sound(drum.piece, grid.rate, axes, _waveform(grid, shots))
    return Lifted(sound, trimmed(wave), float(steadiness), probe)


def ghost_of(grid: Grid, read_band: Reader, drum: Strokes, axes: Samples) -> Samples:
    """(channels, length): what repeats in the band at every hit, which the separator left there."""
    head = drum.template[: grid.frames(GHOST_SECONDS)]
    hits = _analyse(grid, _aligned(grid, read_band, drum, axes[:1], len(head)))
    return trimmed(axes[:1].T @ _waveform(grid, _steady_part(grid, hits, head / MOST_STEADY)))


def _aligned(grid: Grid, read: Reader, drum: Strokes, axes: Samples, lags: int) -> Samples:
    """(hits, axes, length), all at strength 1, from one window before each hit."""
    origin, length = grid.stft.size, (lags + 1) * grid.stft.hop
    sounds = np.stack([axes @ read(hit - origin, hit - origin + length) for hit in drum.hits])
    sounds -= sounds.mean(axis=-1, keepdims=True)
    sounds /= np.sqrt(drum.powers + TINY)[:, None, None]
    return sounds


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
    # A band that plays the same note on every hit repeats too, but seldom stands out so clearly.
    sure = np.clip(_smooth(power) / usual, 0, 1) ** 2
    kept = np.minimum(power * gain**2, np.maximum(MOST_STEADY * template, power * sure))
    # A drum dies away, so a later rise is the next hit of a machine.
    bloom = grid.frames(PROBE_SECONDS / 2)
    ceiling = 2 * np.minimum.accumulate(scipy.ndimage.maximum_filter1d(kept, 5, axis=0)[bloom:])
    kept[bloom:] = np.minimum(kept[bloom:], ceiling)
    return mean * (np.sqrt(kept / (power + TINY)) @ grid.to_bins)


def _colour(grid: Grid, sounds: Samples, template: Samples, heard: Samples) -> Samples:
    """Amplitudes at fine, even steps of frequency, around 1: the partials that all hits share.

    It is flat where the piece is a small part of what is `heard`, as the band's notes would show.
    """
    size = 8 * grid.stft.size
    after = padded(sounds, grid.stft.size, grid.stft.size + size) * np.hanning(size).astype("f")
    power = np.square(np.abs(scipy.fft.rfft(after))).astype(np.float64) + 1e-30
    fine = power / np.maximum(scipy.ndimage.uniform_filter1d(power, 65), 1e-3 * power)
    frames = slice(3, 3 + size // grid.stft.hop)
    clear = np.minimum(template[frames].sum(axis=0) / (heard[frames].sum(axis=0) + TINY), 1)
    depth = np.interp(np.fft.rfftfreq(size, 1 / grid.rate), grid.hertz, clear**2)
    return np.sqrt(1 + depth * (fine.mean(axis=0).clip(0, SHARPEST) - 1)).astype(np.float32)


def _apart_from(grid: Grid, rests: Spectra, steady: Spectra) -> Spectra:
    """Without what would add to the steady part or cancel it, so that all variants are as loud."""
    shared = (rests * steady.conj()).real.sum(axis=1) @ grid.to_bins.T
    own = power_of(steady) @ grid.to_bins.T
    return (
        rests
        - steady * (shared / (own + np.float32(1e-3) * own.max() + TINY) @ grid.to_bins)[:, None]
    )


def _loose_parts(grid: Grid, rests: Spectra, loose: Samples, colour: Samples) -> Spectra:
    """What is left of each hit, where that is mostly the piece; elsewhere, noise."""
    lags, rest_power = rests.shape[2], _power(grid, rests)
    own = np.minimum(2 * loose[:lags] / (rest_power + _smooth(rest_power) + TINY), 1)
    real = np.minimum(3 * own, 1) * np.minimum(np.arange(lags, 0, -1, dtype="f") / 10, 1)[:, None]
    width = (grid.power(rests) * np.square(own)[:, None]).sum(axis=(0, 2, 3)) + TINY
    length = (len(loose) + 1) * grid.stft.hop
    size = scipy.fft.next_fast_len(length, real=True)
    white = np.random.default_rng(0).standard_normal((*rests.shape[:2], size // 2 + 1, 2), "f")
    gains = np.interp(np.linspace(0, 1, size // 2 + 1), np.linspace(0, 1, len(colour)), colour)
    noise = scipy.fft.irfft(
        white.view(np.complex64)[..., 0] * gains.astype("f"), size, norm="ortho"
    )
    noise = noise[..., :length] * np.sqrt(width / width.sum())[:, None]
    noise[..., : grid.stft.size] = 0
    noises = _analyse(grid, noise)
    missing = np.tile(loose, (len(rests), 1, 1))
    missing[:, :lags] *= 1 - real
    noise_power = _power(grid, noises)
    noise_power[:, 2:] = _smooth(noise_power[:, 2:])
    noises *= (np.sqrt(missing / (noise_power + 0.1 / grid.stft.size)) @ grid.to_bins)[:, None]
    noises[:, :, :lags] += rests * (np.sqrt(own * real) @ grid.to_bins)[:, None]
    return noises


def _analyse(grid: Grid, sounds: Samples) -> Spectra:
    frames = sounds.shape[-1] // grid.stft.hop
    return grid.stft.analyse(lambda start, stop: padded(sounds, start, stop), 1, frames)


def _power(grid: Grid, spectra: Spectra) -> Samples:
    return grid.power(spectra).sum(axis=-3)


def _smooth(power: Samples) -> Samples:
    return np.maximum(scipy.ndimage.uniform_filter1d(power, 3, axis=-2), 0)


def _waveform(grid: Grid, spectra: Spectra) -> Samples:
    """From `PRE_SECONDS` before the hit, so no filter's pre-echo survives, to a faded end."""
    pre, hop = round(PRE_SECONDS * grid.rate), grid.stft.hop
    sound = grid.stft.synthesise(spectra, 0, hop - pre, (spectra.shape[-2] - 1) * hop)
    sound[..., : pre // 2] *= np.linspace(0, 1, pre // 2, endpoint=False, dtype=np.float32)
    fade = sound.shape[-1] // 4
    sound[..., -fade:] *= np.linspace(1, 0, fade, dtype=np.float32)
    return sound
