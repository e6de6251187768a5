"""The paper's two ways to replace a basis: equalising, and copy and paste (Nakamura, §3.1, 3.2)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.drums.alignment import best_path, normalised
from dsp.drums.bases import BLOCK_FRAMES, Bases, paper_stft
from dsp.drums.parts import Gains, Pairs
from dsp.drums.percussive import impurity
from dsp.drums.settings import DrumSettings
from dsp.ground.audio import Audio, Reader, Samples, blocks, padded
from dsp.ground.progress import QUIET, Progress
from dsp.ground.stft import Spectra, magnitude

MAX_EQUALISER_GAIN = 30.0  # the paper's ratio is unbounded, and turns empty bins into noise
PALETTE_FRAMES = 4096  # about 48 s
PHRASE_FRAMES = 172  # about 2 s


def equalise(drums: Reader, song: Bases, reference: Bases, pairs: Pairs, gains: Gains) -> Reader:
    """Y(synth) = Y(in) H(ref) / H(in) for each paired basis. Both analyses share one rate."""
    weights = np.repeat(gains.old[:, None], song.spectra.shape[1], axis=1)
    for index, other in enumerate(pairs):
        if other is not None:
            ratio = np.minimum(reference.spectra[other] / song.spectra[index], MAX_EQUALISER_GAIN)
            # Old and new share their phases, so here they add in amplitude, not in power.
            old, new = gains.old[index] ** 2, gains.new[index] ** 2
            weights[index] = (old + new * ratio) / max(np.sqrt(old + new), 1e-9)
    return filtered(drums, song, weights)


def filtered(drums: Reader, bases: Bases, weights: Samples) -> Reader:
    """The drum layer with each basis weighted; see `Bases.mask`."""
    stft = paper_stft(bases.rate)

    def change(spectra: Spectra, first: int) -> Spectra:
        return spectra * bases.mask(weights, bases.between(first, first + spectra.shape[1]))

    return lambda start, stop: stft.filter(drums, start, stop, change)


@dataclass(frozen=True, eq=False)
class Palette:
    """The stretch of the reference that frames are copied from."""

    samples: Samples
    """Frame τ starts at sample τ × hop."""
    bases: Bases
    levels: Samples
    """Ũ, (bases, frames)."""
    impurity: Samples
    """P_τ, (bases, frames)."""
    loudness: Samples
    """(bases,): the amplitude of each basis where Ũ is 1."""


def make_palette(drums: Audio, bases: Bases, progress: Progress = QUIET) -> Palette:
    """Take the reference's busiest stretch, which bounds the cost of every later search."""
    stft, count = paper_stft(bases.rate), len(bases.spectra)
    frames = min(len(bases.activations), PALETTE_FRAMES)
    total = np.cumsum(np.r_[0, np.sqrt(bases.activations).sum(axis=1)], dtype=np.float64)
    first = int((total[frames:] - total[:-frames]).argmax())
    chosen = Bases(bases.rate, bases.spectra, bases.activations[first : first + frames])
    impurities = np.empty((count, frames), np.float32)
    for a, b in progress.each(blocks(0, frames, BLOCK_FRAMES)):
        amplitude = magnitude(stft.analyse(drums.read, first + a, first + b))
        for index, alone in enumerate(np.eye(count, dtype=np.float32)):
            basis = amplitude * chosen.mask(alone[:, None], chosen.activations[a:b])
            impurities[index, a:b] = impurity(basis, stft.hertz(bases.rate))
    samples = drums.read((first - 1) * stft.hop, (first + frames) * stft.hop).copy()
    levels, loudness = _levels(chosen)
    return Palette(samples, chosen, levels, impurities, loudness)


@dataclass(frozen=True, eq=False)
class Rhythm:
    """What copy and paste needs of the song."""

    bases: Bases
    levels: Samples
    """Ũ, (bases, frames)."""
    loudness: Samples
    total: Samples
    """(frames,): Σ Y(in), relative to the song's loud hits."""
    cuts: NDArray[np.intp]
    """Quiet frames, between which each phrase is aligned by itself when it is first heard."""
    channel_gains: Samples
    """(channels,): so that a quiet or silent channel stays so."""


def make_rhythm(drums: Audio, bases: Bases) -> Rhythm:
    total = normalised(bases.activations.sum(axis=1))
    cuts = [0]
    while len(total) - cuts[-1] > 1.5 * PHRASE_FRAMES:
        earliest = cuts[-1] + PHRASE_FRAMES * 3 // 4
        cuts.append(earliest + int(total[earliest : earliest + PHRASE_FRAMES // 2].argmin()))
    sparse = drums.samples[:, :: max(drums.length >> 18, 1)]
    power = np.square(sparse, dtype=np.float64).sum(axis=1)
    channel_gains = np.sqrt(power / (power.mean() + 1e-60)).astype(np.float32)
    return Rhythm(bases, *_levels(bases), total, np.array([*cuts, len(total)]), channel_gains)


def paste(
    drums: Reader,
    song: Rhythm,
    palette: Palette,
    pairs: Pairs,
    gains: Gains,
    settings: DrumSettings,
) -> Reader:
    """Frames of the reference's bases, in the order that follows the song's activations."""
    stft = paper_stft(song.bases.rate)
    frames = sliding_window_view(palette.samples, stft.size, axis=-1)[:, :: stft.hop]
    alone = np.eye(len(palette.levels), dtype=np.float32)[:, :, None]
    faders = np.hypot(gains.old, gains.new)[:, None]

    @cache
    def path(index: int, other: int, phrase: int) -> NDArray[np.intp]:
        levels = song.levels[index, song.cuts[phrase] : song.cuts[phrase + 1]]
        return best_path(levels, palette.levels[other], palette.impurity[other], settings)

    def copied(index: int, other: int, wanted: NDArray[np.intp]) -> Spectra:
        first, last = np.searchsorted(song.cuts, wanted[[0, -1]], side="right") - 1
        whole = np.concatenate([path(index, other, phrase) for phrase in range(first, last + 1)])
        source = whole[wanted - song.cuts[first]]
        mask = palette.bases.mask(alone[other], palette.bases.activations[source])
        gain = gains.new[index] * song.loudness[index] / palette.loudness[other]
        return scipy.fft.rfft(frames[:, source] * stft.window) * (mask * gain)

    def change(spectra: Spectra, first: int) -> Spectra:
        last = first + spectra.shape[1]
        activations = song.bases.between(first, last)
        loud = padded(song.total, first, last) > 10 ** (settings.epsilon / 20) + 1e-3
        spectra *= np.where(
            loud[:, None],
            song.bases.mask(gains.old[:, None], activations),
            song.bases.mask(faders, activations),  # quiet frames are recovered
        )
        wanted = np.flatnonzero(loud)
        for index, other in enumerate(pairs):
            if other is not None and gains.new[index] and len(wanted):
                new = copied(index, other, first + wanted)
                spectra[:, wanted] += new * song.channel_gains[:, None, None]
        return spectra

    return lambda start, stop: stft.filter(drums, start, stop, change)


def _levels(bases: Bases) -> tuple[Samples, Samples]:
    levels = np.array([normalised(activation) for activation in bases.activations.T])
    unit = bases.activations.max(axis=0) / levels.max(axis=1)
    return levels, unit * np.linalg.norm(bases.spectra, axis=1) + np.float32(1e-30)
