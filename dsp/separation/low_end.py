"""Two corrections under 1 kHz, which look further in time than the network does.

Where a kick and a bass note share a bin, a mask can only divide their sum. But the note goes on
before and after the kick, and the kick comes again over other notes.
"""

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from dsp.ground.audio import Reader, Samples, add_at, blocks, padded
from dsp.ground.layers import DrumActivity
from dsp.ground.parallel import in_parallel
from dsp.ground.pieces import members
from dsp.ground.progress import Progress
from dsp.ground.stft import Stft, power_of

RATE, FRAME = 2756, 32  # roughly the rate of all work here, and its samples in a frame
BLOCK, MARGIN = 2048 * FRAME, 128 * FRAME

SHORT, LONG = Stft(64, 32), Stft(2048, 1024)  # 23 ms and 0.74 s
STEPS, MOMENTUM = 5, 0.6
FLOOR = 0.05  # of the local power: no bin of either layer is taken to be surely empty
FAINT = 0.02  # of the local power

HIT_CHANCE = 0.4
BEFORE, LENGTH, SLACK = 40, 700, 24  # samples of a hit, and how far its timing may be out
NEIGHBOURS, MOST_ALIKE, LEAST_LIKENESS = 28, 12, 0.6
TRUST_IN_REPEATS = 0.45
REPEATING_HERTZ = 320


def refine(
    read: Reader, drums: Samples, hop: int, activity: DrumActivity, progress: Progress
) -> None:
    """Improve `drums` in place. `read` is the mix at a peak of 1; a frame is `hop` samples."""
    length = drums.shape[1]
    spans = blocks(0, -(-length * FRAME // hop), BLOCK)

    def decimated(sound: Reader, step: Progress) -> Samples:
        return np.hstack([_resampled(sound, hop, FRAME, *span) for span in step.each(spans)])

    mix, masked = in_parallel(decimated, (read, _reader(drums)), progress.part(0, 0.2))

    def untangled(span: tuple[int, int], _: Progress) -> Samples:
        around = span[0] - MARGIN, span[1] + MARGIN
        return _without_held_notes(padded(mix, *around), padded(masked, *around))[:, MARGIN:-MARGIN]

    better = np.hstack(in_parallel(untangled, spans, progress.part(0.2, 0.6)))
    better += _from_repeats(mix, better, _hit_starts(activity), progress.part(0.6, 0.9))
    correction = _reader(better - masked)

    def correct(span: tuple[int, int], _: Progress) -> None:
        drums[:, span[0] : span[1]] += _resampled(correction, FRAME, hop, *span)

    in_parallel(correct, blocks(0, length, BLOCK // FRAME * hop), progress.part(0.9, 1))


def _reader(samples: Samples) -> Reader:
    return lambda start, stop: padded(samples, start, stop)


def _resampled(read: Reader, hop: int, new_hop: int, start: int, stop: int) -> Samples:
    """A range of the sound with `new_hop` samples for every `hop`. It starts on a frame."""
    wide = read((start // new_hop - 4) * hop, (stop // new_hop + 5) * hop)
    channels = [soxr.resample(np.ascontiguousarray(row), hop, new_hop, "LQ") for row in wide]
    return np.stack(channels)[:, 4 * new_hop : 4 * new_hop + stop - start]


def _local_power(sound: Samples, reach: int) -> Samples:
    """(samples,): a smooth mean over `reach` frames either side."""
    frames = np.square(padded(sound, 0, -(-sound.shape[1] // FRAME) * FRAME)).sum(axis=0)
    window = np.hanning(2 * reach + 1)
    smooth = np.convolve(frames.reshape(-1, FRAME).mean(axis=1), window / window.sum(), "same")
    centres = (np.arange(len(smooth)) + 0.5) * FRAME
    return np.interp(np.arange(sound.shape[1]), centres, smooth).astype(np.float32)


def _without_held_notes(mix: Samples, drums: Samples) -> Samples:
    """Drums that fit their own short frames, while the rest fits its own long frames.

    Each layer is charged for energy where its first estimate had little, and the sum of the two
    charges is lowered: consistent Wiener filtering (Le Roux and Vincent, 2013) at two resolutions.
    """
    length = mix.shape[1]
    level = np.sqrt(_local_power(mix, 100) + np.float32(1e-12))
    mix, first_guess = mix / level, drums / level

    def presence(stft: Stft, estimate: Samples) -> Samples:
        spectra = stft.analyse(_reader(estimate), *stft.frames_touching(0, length))
        return power_of(spectra / np.float32(stft.size**0.5))

    def filtered(stft: Stft, sound: Samples, gains: Samples) -> Samples:
        first, last = stft.frames_touching(0, length)
        return stft.synthesise(stft.analyse(_reader(sound), first, last) * gains, first, 0, length)

    struck, held = presence(SHORT, first_guess), presence(LONG, mix - first_guess)
    not_struck, not_held = FLOOR / (struck + FLOOR), FLOOR / (held + FLOOR)
    better, step = first_guess.copy(), np.zeros_like(mix)
    for _ in range(STEPS):
        step *= MOMENTUM
        step += filtered(LONG, mix - better, not_held) - filtered(SHORT, better, not_struck)
        better += step
    # Where one layer sounds alone there is nothing to untangle, and the floor would only leak.
    change = filtered(SHORT, better - first_guess, struck / (struck + FAINT))
    band = _local_power(mix - first_guess, 40)
    return drums + change * (level * band / (band + FAINT))


def _hit_starts(activity: DrumActivity) -> np.ndarray:
    """Samples just before every hit on a drumhead. A cymbal's waveform never repeats."""
    chance = np.pad(np.delete(activity.hits, members("cymbals"), axis=0).max(axis=0), 1)
    own = chance[1:-1]
    peaks = (own > HIT_CHANCE) & (own >= chance[:-2]) & (own > chance[2:])
    return np.flatnonzero(peaks) * FRAME - BEFORE


def _from_repeats(mix: Samples, drums: Samples, starts: np.ndarray, progress: Progress) -> Samples:
    """The change that moves each hit toward the mean of its like, in which the band cancels."""
    time = np.arange(LENGTH, dtype=np.float32)
    edges = np.minimum(np.minimum(time / 20, (LENGTH - time) / 200), 1)
    emphasis, weight = edges * np.exp(-time / 300), edges * np.exp(-time / 150)
    # Half of what the mask took away is put back, as some of it belonged to the drum.
    source = (mix + drums) / 2
    change, weights = np.zeros_like(drums), np.zeros(drums.shape[1], np.float32)
    for first, last in progress.each(blocks(0, len(starts), NEIGHBOURS)):
        offset = max(first - NEIGHBOURS // 2, 0)
        near = starts[offset : last + NEIGHBOURS // 2]
        wide = np.stack([padded(drums, at - SLACK, at + LENGTH + SLACK) for at in near])
        # Every other sample is enough to compare by. Shaped (hits, lags, channels * samples).
        shifted = sliding_window_view(wide, LENGTH, axis=-1)[..., ::2].transpose(0, 2, 1, 3)
        shifted = (shifted * emphasis[::2]).reshape(len(near), 2 * SLACK + 1, -1)
        sizes = np.sqrt(np.einsum("hls,hls->hl", shifted, shifted)) + 1e-12
        own = slice(first - offset, last - offset)
        products = shifted[own, SLACK] @ shifted.reshape(-1, shifted.shape[-1]).T
        likenesses = products.reshape(-1, *sizes.shape) / sizes / sizes[own, SLACK, None, None]
        for index, likeness in enumerate(likenesses, own.start):
            lags, best = likeness.argmax(axis=1), likeness.max(axis=1)
            best[index] = 0
            alike = [j for j in np.argsort(-best)[:MOST_ALIKE] if best[j] > LEAST_LIKENESS]
            if len(alike) < 2:
                continue
            places = near[alike] + lags[alike] - SLACK
            mean = np.mean([padded(source, at, at + LENGTH) for at in places], axis=0)
            # A ghost note has the shape of a full stroke, and must not get its size.
            mean *= min(1.5 * sizes[index, SLACK] / sizes[alike, lags[alike]].mean(), 1)
            add_at(change, (mean - wide[index, :, SLACK:-SLACK]) * weight, near[index])
            add_at(weights, weight, near[index])
    change *= TRUST_IN_REPEATS / np.maximum(weights, 0.01)
    # Higher up, the mean holds more of other bars' notes than of the drum.
    gains = (1 / (1 + (SHORT.hertz(RATE) / REPEATING_HERTZ) ** 4)).astype(np.float32)
    return SHORT.filter(_reader(change), 0, change.shape[1], lambda spectra, _: spectra * gains)
