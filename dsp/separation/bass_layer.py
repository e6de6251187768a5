"""The bass layer, made from what the network heard."""

import numpy as np

from dsp.ground.audio import Audio, Samples, add_at, blocks
from dsp.ground.layers import DrumActivity, unpacked
from dsp.ground.progress import Progress
from dsp.separation.mid_side import MidSide

BLOCK_FRAMES = 128


def bass_layer(audio: Audio, activity: DrumActivity, progress: Progress) -> Samples:
    """`activity` is what the network heard in `audio` itself."""
    sound, bass = MidSide(audio), np.zeros_like(audio.samples)
    frames = len(activity.low_bass) if sound.scale else 0
    for first, last in progress.each(blocks(0, frames, BLOCK_FRAMES)):
        spectra = sound.bands.stft.analyse(sound.read, first, last)
        shares = unpacked(activity.bass[:, first:last])
        add_at(bass, *sound.layer(spectra, first, shares, activity.low_bass[first:last]))
    return bass
