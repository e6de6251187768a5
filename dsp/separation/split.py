"""Splitting a song into its drums and the rest."""

from dsp.ground.audio import Audio
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress
from dsp.separation.hpss import percussive_layer
from dsp.separation.learned import find_activity, learned_layers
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
        return Layers(audio, stem.samples, find_activity(stem, progress), from_stem=True)
    if settings and settings.method == "hpss":
        samples = percussive_layer(audio, progress.part(0, 0.6))
        return Layers(audio, samples, find_activity(audio, progress.part(0.6, 1)))
    return learned_layers(audio, progress)
