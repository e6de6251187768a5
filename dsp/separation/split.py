"""Splitting a song into its drums and the rest."""

import numpy as np

from dsp.ground.audio import Audio
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress
from dsp.separation.hpss import percussive_layer
from dsp.separation.learned import listen
from dsp.separation.settings import SeparationSettings


def separate(
    audio: Audio,
    settings: SeparationSettings | None = None,
    *,
    drums: Audio | None = None,
    progress: Progress = QUIET,
) -> Layers:
    """The drum layer of a song, and where each drum sounds. The layers sum to the song.

    `drums` is the user's own stem, which starts with the song. It is taken as the drum layer, at
    the song's rate, channels and length. The network finds the activity whatever the method.
    """
    if drums is not None:
        stem = drums.at_rate(audio.rate).with_channels(audio.channels)
        stem = stem.with_samples(stem.read(0, audio.length))
        return Layers(audio, stem.samples, listen(stem, progress), from_stem=True)
    if settings and settings.method == "hpss":
        samples = percussive_layer(audio, progress.part(0, 0.6))
        return Layers(audio, samples, listen(audio, progress.part(0.6, 1)))
    samples = np.zeros_like(audio.samples)
    return Layers(audio, samples, listen(audio, progress, drums=samples))
