"""Fitting a user's stems to their song: delay, polarity and gain."""

from collections.abc import Sequence

import numpy as np
import scipy

from dsp.ground.audio import Audio, Samples, blocks, mono, padded, rms
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.ground.stft import Spectra, Stft, power_of, size_for

LONGEST_DELAY_SECONDS = 10.0  # either way: a count-in, or silence cut from the start
SHORTEST_SHARE = 0.5  # of the song: a stem that stops earlier was cut off
FADE_SECONDS = 0.05
SMOOTHING_HERTZ = 20.0  # of the spectra that whiten a correlation
SAME_SONG = 0.15
"""The least `agreement` of a song's own stem. Those of other songs stay under 0.1."""
TELLING_BINS = 12  # of a frame: even a bass has this many
TIE = 0.97  # a loop matches at every bar; of peaks this close, the smallest delay wins
AS_GOOD = 0.99  # of the peak: no delay, or a whole number of samples, then fits as well
SAME_GAIN = 0.03  # a gain this near 1 is within the fit's own error, and is left alone
SILENT = 1e-4  # of the song's level: such a stem says "nothing here", and fits as it is
FIT_SECONDS, FIT_FRAMES, FIT_ROUNDS = 0.046, 400, 5
SINC_REACH = 24


def fit_stems(stems: Sequence[Audio], song: Audio, progress: Progress) -> list[Audio]:
    """Each stem as it sounds in the song, at the song's rate, channels and length.

    Raises `TimbreError`, naming the stem, if it is not part of this song.
    """
    mix, level = mono(song.samples), rms(song.samples)
    placed, audible = [], []
    for index, stem in enumerate(progress.each(stems)):
        if stem.seconds < SHORTEST_SHARE * song.seconds - LONGEST_DELAY_SECONDS / 10:
            raise TimbreError(
                f"{stem.name}: it lasts {stem.seconds:.1f} s and {song.name} "
                f"{song.seconds:.1f} s; a stem must cover its song"
            )
        samples = stem.at_rate(song.rate).with_channels(song.channels).samples
        if not level or rms(samples) <= SILENT * level:
            placed.append(padded(samples, 0, song.length))
            continue
        delay = find_delay(mono(samples), mix, song.rate, progress)
        placed.append(_advanced(samples, delay, song.length))
        audible.append(index)
        if agreement(placed[-1], song) < SAME_SONG:
            raise TimbreError(
                f"{stem.name}: this is not a stem of {song.name}, or it is more than "
                f"{LONGEST_DELAY_SECONDS:g} s out of step; choose that song's own stem"
            )
    for index, gain in zip(audible, _gains([placed[index] for index in audible], song)):
        if abs(abs(gain) - 1) < SAME_GAIN:
            gain = np.sign(gain)
        if gain != 1:
            placed[index] = placed[index] * np.float32(gain)
    return [song.with_samples(samples) for samples in placed]


def find_delay(stem: Samples, mix: Samples, rate: int, progress: Progress) -> float:
    """By how many samples a mono stem is late."""
    reach = min(round(LONGEST_DELAY_SECONDS * rate), max(len(stem), len(mix)))
    size = scipy.fft.next_fast_len(2 * reach + min(len(mix), 3 * reach) + 2 * SINC_REACH, real=True)
    cross = np.zeros(size // 2 + 1, np.complex64)
    powers = np.zeros((2, len(cross)), np.float32)
    scales = [np.float32(1 / (np.abs(sound).max() * size**0.5 + 1e-30)) for sound in (stem, mix)]
    for start, stop in blocks(0, len(mix), size - 2 * reach):
        progress.check()
        part = scipy.fft.rfft(_faded(stem, start - reach, stop + reach, rate) * scales[0], size)
        whole = scipy.fft.rfft(_faded(mix, start, stop, rate) * scales[1], size)
        cross += part * whole.conj()
        powers += np.square(np.abs(part)), np.square(np.abs(whole))
    # Whitening gives every frequency a vote, and the floors keep it from those that hold nothing.
    width = max(round(SMOOTHING_HERTZ * size / rate), 1)
    own, song = scipy.ndimage.uniform_filter1d(powers.astype(np.float64), width, axis=1)
    song += 1e-6 * song.mean() + 1e-30
    share = np.maximum(own, 0) / song
    cross /= song * np.sqrt(share + 0.1 * np.average(share, weights=own.clip(1e-30)) + 1e-30)
    cross[: width + 1] = 0
    correlation = scipy.fft.irfft(cross, size)[: 2 * reach + 1]
    heights = np.abs(correlation)
    tied = np.flatnonzero(heights >= TIE * heights.max())
    peak = int(tied[np.abs(tied - reach).argmin()])
    near = slice(max(peak - rate // 1000, 0), peak + rate // 1000 + 1)
    peak = near.start + int(heights[near].argmax())

    fractions = np.linspace(-0.5, 0.5, 51)
    around = padded(correlation, peak - SINC_REACH, peak + SINC_REACH + 1)
    between = np.abs([_sinc(shift) @ around for shift in fractions])
    # A bass has so wide a peak that its top says little: the simplest delay that fits is taken.
    for whole in (reach, peak):
        if heights[whole] >= AS_GOOD * between.max() - 2 * rms(correlation):
            return whole - reach
    return peak - reach + float(fractions[between.argmax()])


def agreement(stem: Samples, song: Audio) -> float:
    """0 to 1: how well an aligned stem's phases match the song's, where it stands out most."""
    target, (part,) = _loudest_spectra([stem], song)
    own, whole = (scipy.ndimage.uniform_filter1d(power_of(x), 3) for x in (part, target))
    sounding = own > 1e-5 * own.max(axis=1, keepdims=True) + 1e-7 * own.max()
    share = sounding * own / (whole + 1e-6 * whole.max(axis=1, keepdims=True) + 1e-30)
    telling = np.argsort(-share, axis=1)[:, :TELLING_BINS]
    cross = np.take_along_axis((part * target.conj()).sum(axis=0), telling, axis=1)
    cross = cross[np.take_along_axis(sounding, telling, axis=1)]
    return abs(float(np.mean(cross.real / (np.abs(cross) + 1e-30)))) if cross.size else 0.0


def _faded(sound: Samples, start: int, stop: int, rate: int) -> Samples:
    """A range without the clicks of its cut ends, which would match those of any other sound."""
    places = np.arange(start, stop, dtype=np.int32)
    inside = np.minimum(places - max(start, 0), min(stop, len(sound)) - places).astype(np.float32)
    return padded(sound, start, stop) * np.square(np.clip(inside / (FADE_SECONDS * rate), 0, 1))


def _sinc(shift: float) -> Samples:
    """Weights that read a sound `shift` samples after their middle."""
    places = np.arange(-SINC_REACH, SINC_REACH + 1) - shift
    window = np.cos(np.pi * places / (2 * SINC_REACH + 2)) ** 2
    return (np.sinc(places) * window).astype(np.float32)


def _advanced(samples: Samples, delay: float, length: int) -> Samples:
    whole = round(delay)
    samples = padded(samples, whole, whole + length)
    if whole == delay:
        return samples
    return scipy.ndimage.convolve1d(samples, _sinc(delay - whole)[::-1], mode="constant")


def _gains(stems: list[Samples], song: Audio) -> list[float]:
    """Least squares, reweighted toward the bins where the stems are all that sounds.

    The stems are fitted together, so that two microphones on one drum are not counted twice.
    """
    if not stems:
        return []
    target, parts = _loudest_spectra(stems, song)
    flat = parts.reshape(len(stems), -1)
    floor = 1e-5 * np.mean(np.square(np.abs(target)))
    gains = np.zeros(len(stems), np.float32)
    for _ in range(FIT_ROUNDS):
        rest = np.square(np.abs(target - np.tensordot(gains, parts, 1)))
        weighted = flat.conj() / (scipy.ndimage.uniform_filter1d(rest, 9, axis=-1) + floor).reshape(
            -1
        )
        normal, wanted = (weighted @ flat.T).real, (weighted @ target.reshape(-1)).real
        sizes = np.sqrt(normal.diagonal()) + 1e-30
        solved = np.linalg.lstsq(normal / np.outer(sizes, sizes), wanted / sizes, rcond=1e-4)[0]
        gains = (solved / sizes).astype(np.float32)
    return gains.tolist()


def _loudest_spectra(stems: list[Samples], song: Audio) -> tuple[Spectra, Spectra]:
    """Of the song and of each stem, in the frames where a stem is loudest: some play only a bar."""
    size = size_for(FIT_SECONDS, song.rate)
    starts: set[int] = set()
    for stem in stems:
        frames = padded(stem, 0, max(song.length // size, 1) * size).reshape(len(stem), -1, size)
        energies = np.einsum("cfs,cfs->f", frames, frames)
        loudest = np.argsort(-energies, kind="stable")[: max(FIT_FRAMES // len(stems), 40)]
        starts.update((loudest[energies[loudest] >= 1e-2 * energies.max()] * size).tolist())
    window = Stft(size, size // 2).window / np.float32(song.peak)

    def spectra(samples: Samples) -> Spectra:
        frames = [padded(samples, start, start + size) for start in sorted(starts)]
        return scipy.fft.rfft(np.stack(frames, axis=1) * window)[..., 2:]

    return spectra(song.samples), np.stack([spectra(stem) for stem in stems])
