"""The paper's analysis: a drum layer as a few spectra and their activations (Nakamura, §3)."""

from dataclasses import dataclass

import numpy as np

from dsp.drums.parts import Part, guess_name
from dsp.ground.audio import Audio, Samples, blocks, padded
from dsp.ground.nmf import factorise
from dsp.ground.progress import QUIET, Progress
from dsp.ground.stft import Stft, magnitude, size_for

WINDOW_SECONDS = 512 / 22_050
BLOCK_FRAMES = 256
LEARNING_BLOCKS = 12


def paper_stft(rate: int) -> Stft:
    size = size_for(WINDOW_SECONDS, rate)
    return Stft(size, size // 2)


@dataclass(frozen=True, eq=False)
class Bases:
    rate: int
    spectra: Samples
    """H, (bases, bins): each sums to 1, and the darkest comes first."""
    activations: Samples
    """U, (frames, bases)."""

    def mask(self, weights: Samples, activations: Samples) -> Samples:
        """(frames, bins): the bases' Wiener filters at these activations, weighted and summed.

        `weights` is (bases, 1), or (bases, bins) for a gain at each frequency.
        """
        power = np.square(activations / (activations.max(axis=1, keepdims=True) + 1e-30)) + 1e-12
        spectra = np.square(self.spectra) + 1e-20
        return (power @ (weights * spectra)) / (power @ spectra)

    def between(self, first: int, last: int) -> Samples:
        """The activations of a range of frames, with zeros beyond either end."""
        return padded(self.activations.T, first, last).T

    def parts(self) -> tuple[Part, ...]:
        stft = paper_stft(self.rate)
        hertz = stft.hertz(self.rate)
        return tuple(
            Part(guess_name(hertz, spectrum**2), hertz, spectrum, activation, self.rate / stft.hop)
            for spectrum, activation in zip(self.spectra, self.activations.T)
        )


def find_bases(drums: Audio, count: int, progress: Progress = QUIET) -> Bases:
    """I-divergence NMF. The spectra are learned from excerpts, and then held for the whole."""
    stft = paper_stft(drums.rate)
    hertz = stft.hertz(drums.rate)
    ranges = blocks(0, max(stft.frame_count(drums.length), 1), BLOCK_FRAMES)
    scale = np.float32(1 / max(drums.peak, 1e-30))

    def read(block: tuple[int, int]) -> Samples:
        return magnitude(stft.analyse(drums.read, *block) * scale)

    def fit(data: Samples, spectra: Samples, steps: int, learn: bool, step: Progress) -> tuple:
        flat = np.repeat(data.sum(axis=1, keepdims=True) / count, count, axis=1)
        return factorise(data, flat, spectra, iterations=steps, learn_bases=learn, progress=step)

    sounding = [(a, b) for a, b in ranges if drums.read(a * stft.hop, b * stft.hop).any()] or ranges
    data = np.concatenate([read(b) for b in sounding[:: -(-len(sounding) // LEARNING_BLOCKS)]])
    # Starting from broad bumps, low to high, is repeatable and lands near kick, snare and cymbals.
    octaves = np.log2(np.maximum(hertz, 30) / np.geomspace(60, 9000, count)[:, None])
    spectra = (np.exp(-0.5 * np.square(octaves)) + 0.02) * (data.mean(axis=0) + 1e-12)
    spectra = fit(data, spectra / spectra.sum(), 60, True, progress.part(0, 0.4))[1] + 1e-12
    spectra /= spectra.sum(axis=1, keepdims=True)
    spectra = spectra[np.argsort(spectra @ np.log(hertz + 30))]

    rest = progress.part(0.4, 1).each(ranges)
    activations = np.concatenate([fit(read(b), spectra, 15, False, QUIET)[0] for b in rest])
    return Bases(drums.rate, spectra, (activations / scale).astype(np.float32))
