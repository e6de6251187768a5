"""The voice layer: the voice network's mask, run along a sound of any rate, level and length."""

import threading

import numpy as np
import scipy

from dsp.ground.audio import Audio, Reader, Samples, add_at, blocks, remix, rms
from dsp.ground.parallel import in_parallel
from dsp.ground.progress import Progress
from dsp.ground.scratch import silence
from dsp.ground.stft import Stft
from dsp.separation.voice_network import BINS, FRAME_MULTIPLE, VoiceNetwork

TRAINED_RATE, TRAINED_SIZE = 44_100, 4096
PATCH = 512  # frames, as in training
OVERLAP = 64  # frames over which one patch fades into the next
CHUNK = 32  # frames that are transformed together
LEVEL = 0.1  # RMS at which the network hears a patch: about that of the records it learned from
GREATEST_LIFT = 8.0  # of a quiet patch over the whole song, so that a fade's noise stays noise
TOP_BINS = 256  # 8.3 to 11 kHz: the voice's share here is carried on above the network's range


def voice_layer(mix: Audio, rest: Reader, network: VoiceNetwork, progress: Progress) -> Samples:
    """The voice in `rest`, which is `mix` less the layers that were already taken out.

    The network listens to the whole mix, since that is what it was trained on. Every channel
    gets one mask, which keeps the stereo image.
    """
    voice = silence(len(rest(0, 0)), mix.length)
    offset = mix.samples.mean(axis=1, keepdims=True, dtype=np.float64).astype(np.float32)
    whole = np.sqrt(max(rms(mix.samples) ** 2 - rms(offset) ** 2, 0))
    if whole <= 1e-4 * rms(offset):
        return voice
    # The same durations at any rate give the same bins in hertz, so nothing is resampled.
    hop = scipy.fft.next_fast_len(
        max(round(TRAINED_SIZE / 4 * mix.rate / TRAINED_RATE), 1), real=True
    )
    stft = Stft(4 * hop, hop)
    first, last = stft.frames_touching(0, mix.length)
    starts = range(first, max(last - OVERLAP, first + 1), PATCH - OVERLAP)
    fade = ((np.arange(OVERLAP, dtype=np.float32) + 0.5) / OVERLAP)[:, None]
    adding = threading.Lock()

    def centred(start: int, stop: int) -> Samples:
        samples = mix.read(start, stop) - offset
        samples[:, : max(-start, 0)] = samples[:, max(mix.length - start, 0) :] = 0
        return remix(samples, 2)

    def separate(begin: int, step: Progress) -> None:
        end = min(begin + PATCH, last)
        level = max(rms(centred(begin * hop, end * hop)), whole / GREATEST_LIFT)
        mask = _mask(network, stft, centred, begin, end, level)
        if begin != starts[0]:
            mask[:OVERLAP] *= fade
        if begin != starts[-1]:
            mask[-OVERLAP:] *= 1 - fade
        step.check()
        origin = begin * hop - stft.size // 2
        sound = np.zeros((len(voice), (end - begin - 1) * hop + stft.size), np.float32)
        for low, high in blocks(begin, end, CHUNK):
            spectra = stft.analyse(rest, low, high) * mask[low - begin : high - begin]
            start, stop = low * hop - stft.size // 2, (high - 1) * hop + stft.size // 2
            add_at(sound, stft.synthesise(spectra, low, start, stop), start - origin)
        with adding:  # at most two patches meet, so their order cannot change the sum
            add_at(voice, sound, origin)

    in_parallel(separate, starts, progress)
    return voice


def _mask(
    network: VoiceNetwork, stft: Stft, read: Reader, begin: int, end: int, level: float
) -> Samples:
    """(frames, bins): the voice's share of these frames of a stereo sound whose RMS is `level`."""
    frames, bins = end - begin, min(stft.bins, BINS)
    heard = np.zeros((2, frames + -frames % FRAME_MULTIPLE, BINS), np.float32)
    for low, high in blocks(0, frames, CHUNK):
        spectra = stft.analyse(read, begin + low, begin + high)
        heard[:, low:high, :bins] = np.abs(spectra[..., :bins])
    heard *= LEVEL / level * TRAINED_SIZE / stft.size
    mask = np.empty((frames, stft.bins), np.float32)
    mask[:, :bins] = network(heard).mean(axis=0)[:frames, :bins]
    if stft.bins > BINS:
        power = np.square(heard[:, :frames, -TOP_BINS:]).sum(axis=0)
        sung = (power * mask[:, BINS - TOP_BINS : BINS]).sum(axis=1)
        mask[:, BINS:] = (sung / (power.sum(axis=1) + 1e-12))[:, None]
    return mask
