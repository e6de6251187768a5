"""The bass layer, made from what the network heard."""

import threading

import numpy as np

from dsp.ground.audio import Audio, Samples, add_at, blocks, padded
from dsp.ground.layers import DrumActivity, unpacked
from dsp.ground.parallel import in_parallel
from dsp.ground.progress import Progress
from dsp.ground.scratch import silence
from dsp.separation.features import BAND_HERTZ, PHASED_BINS
from dsp.separation.mid_side import MidSide

BLOCK_FRAMES = 128
DEEPEST_HERTZ = 90  # under this, whatever is no drum is bass
OVERTONES_HERTZ = (150, 400)  # from the first on, a doubtful share is more likely a guitar's

_DEEP = 1 / (1 + (BAND_HERTZ[:PHASED_BINS] / DEEPEST_HERTZ) ** 6)
_CAUTION = np.interp(BAND_HERTZ, OVERTONES_HERTZ, (0, 1)).astype(np.float32)


def bass_layer(
    audio: Audio, drums: Samples | None, activity: DrumActivity, progress: Progress
) -> Samples:
    """The bass in `audio` less `drums`. `activity` is what the network heard in `audio` itself."""
    sound, bass = MidSide(audio), silence(audio.channels, audio.length)
    stft, frames = sound.bands.stft, len(activity.low_bass) if sound.scale else 0
    adding = threading.Lock()

    def separate(block: tuple[int, int], _: Progress) -> None:
        first, last = block
        spectra = stft.analyse(sound.read, first, last)
        harmonic = spectra[0]
        if drums is not None:
            struck = stft.analyse(lambda a, b: sound.mid_of(padded(drums, a, b)), first, last)
            harmonic = harmonic - struck
        shares = unpacked(activity.bass[:, first:last])
        caution = shares**_CAUTION
        low = activity.low_bass[first:last] * caution[0, :, :PHASED_BINS]
        low += _DEEP * (padded(harmonic, 0, PHASED_BINS) - low)
        part = sound.layer(spectra, first, shares * caution, low)
        with adding:  # at most two blocks meet, so their order cannot change the sum
            add_at(bass, *part)

    in_parallel(separate, blocks(0, frames, BLOCK_FRAMES), progress)
    return bass
