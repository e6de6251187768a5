"""The bass layer."""

import numpy as np

from dsp.ground.audio import Audio, Samples, blocks, padded
from dsp.ground.layers import DrumActivity
from dsp.ground.progress import Progress
from dsp.ground.stft import Stft, size_for

CROSSOVER_HERTZ = 150.0  # above it, guitars and voices outweigh the bass's overtones
WINDOW_SECONDS = 0.093
BLOCK = 1 << 19


def bass_layer(audio: Audio, drums: Samples, activity: DrumActivity, progress: Progress) -> Samples:
    """The bass in `audio` less `drums`. `activity` is what the network heard in `audio` itself."""
    size = size_for(WINDOW_SECONDS, audio.rate)
    stft = Stft(size, size // 2)
    low = (1 / (1 + (stft.hertz(audio.rate) / CROSSOVER_HERTZ) ** 8)).astype(np.float32)

    def harmonic(start: int, stop: int) -> Samples:
        return audio.read(start, stop) - padded(drums, start, stop)

    bass = np.empty_like(audio.samples)
    for start, stop in progress.each(blocks(0, audio.length, BLOCK)):
        bass[:, start:stop] = stft.filter(harmonic, start, stop, lambda spectra, _: spectra * low)
    return bass
