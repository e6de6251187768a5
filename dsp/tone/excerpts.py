"""A fair sample of a sound, so that describing an hour costs little more than a minute."""

from dataclasses import dataclass

import numpy as np
import scipy

from dsp.ground.audio import Audio, Reader, Samples, blocks, rms
from dsp.ground.progress import QUIET, Progress
from dsp.ground.stft import Stft

HOP_SECONDS = 512 / 44_100
PIECE_HOPS = 24
DIGEST_PHRASES, DIGEST_PHRASE_SECONDS = 30, 1.5
QUIET_DECIBELS = 35  # under the loud passages: a rest, or the end of a fade


def stft_for(rate: int, *, hops: int = 4) -> Stft:
    """Frames of 46 ms by default, at every rate, so that two sounds can be compared."""
    hop = 2 * scipy.fft.next_fast_len(max(round(rate * HOP_SECONDS / 2), 2))
    return Stft(hops * hop, hop)


def sounding_starts(read: Reader, length: int, rate: int, progress: Progress) -> np.ndarray:
    """Where each piece of about 0.3 s starts that is not silence."""
    size = PIECE_HOPS * stft_for(rate).hop
    powers = np.zeros(max(length // size, 1))
    for first, last in progress.each(blocks(0, len(powers), 16)):
        samples = read(first * size, min(last * size, max(length, 1)))
        pieces = samples.reshape(len(samples), last - first, -1)[..., ::3]
        powers[first:last] = pieces.var(axis=-1, dtype=np.float64).sum(axis=0)
    return np.flatnonzero(_loud(powers)) * size


def _loud(powers: np.ndarray) -> np.ndarray:
    heard = powers[powers > max(1e-6 * powers.max(initial=0), 1e-18)]
    if not len(heard):
        return np.zeros(len(powers), bool)
    return powers > np.percentile(heard, 90) * 10 ** (-QUIET_DECIBELS / 10)


def evenly(items: np.ndarray, count: int) -> np.ndarray:
    """At most `count` items, spread over them all, but not in step with any beat."""
    if len(items) <= count:
        return items
    edges = np.linspace(0, len(items), count + 1).astype(int)
    return items[np.random.default_rng(0).integers(edges[:-1], edges[1:])]


def digest(
    audio: Audio,
    progress: Progress,
    count: int = DIGEST_PHRASES,
    phrase_seconds: float = DIGEST_PHRASE_SECONDS,
) -> Audio:
    """Phrases from all over a long sound: enough to learn its tone from, and quick to separate."""
    size = round(phrase_seconds * audio.rate)
    if audio.length <= 1.5 * count * size:
        return audio
    sounding = sounding_starts(audio.read, audio.length, audio.rate, progress)
    phrases = evenly(np.unique(np.minimum(sounding // size, audio.length // size - 1)), count)
    # Faded, so that no join passes for a drum.
    edge = np.minimum(np.arange(size), np.arange(size)[::-1]) / (0.03 * audio.rate)
    fade = np.sin(np.pi / 2 * np.minimum(edge, 1), dtype=np.float32) ** 2
    pieces = [audio.read(at, at + size) for at in (phrases * size).tolist() or [0]]
    return audio.with_samples(
        np.hstack([(x - x.mean(axis=1, keepdims=True)) * fade for x in pieces])
    )


@dataclass(frozen=True, eq=False)
class Excerpts:
    """Pieces of a sound end to end, without DC and at a mean power of 1."""

    audio: Audio
    power: float = 1.0
    """What the mean power was."""

    @classmethod
    def of(
        cls, read: Reader, length: int, rate: int, starts: np.ndarray, progress: Progress = QUIET
    ) -> "Excerpts":
        size = PIECE_HOPS * stft_for(rate).hop
        pieces = [read(at, min(at + size, length)) for at in progress.each(starts.tolist())]
        pieces = [piece - piece.mean(axis=1, keepdims=True) for piece in pieces]
        samples = Audio(np.concatenate(pieces, axis=1), rate).read(0, size * len(pieces))
        level = max(rms(samples), 1e-20)
        return cls(Audio(samples / level, rate), level**2)

    def powers(self, stft: Stft, progress: Progress) -> Samples:
        """(channels, frames, bins) up to 22 kHz, of the sounding frames that cross no join."""
        size = PIECE_HOPS * stft.hop
        coarse = Stft(stft.size, 2 * stft.hop)
        bins = np.searchsorted(stft.hertz(self.audio.rate), 22_050.5)
        found = []
        for start, stop in progress.each(blocks(0, self.audio.length, size)):
            spectra = coarse.analyse(self.audio.read, start // coarse.hop + 1, stop // coarse.hop)
            found.append(np.square(spectra.real[..., :bins]) + np.square(spectra.imag[..., :bins]))
        powers = np.concatenate(found, axis=1)
        loud = _loud(powers.sum(axis=(0, 2)))
        return powers[:, loud] if loud.any() else powers
