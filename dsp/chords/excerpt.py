"""A fair sample of a long reference: enough for its kinds of chord, and quick to separate."""

import numpy as np

from dsp.chords.analysis import Chords
from dsp.ground.audio import Audio, Samples
from dsp.ground.nmf import Matrix

PASSAGES, PASSAGE_SECONDS = 4, 8.5
WHOLE_SECONDS = 70.0  # a sound up to this long is heard whole
_FADE_SECONDS = 0.02


def passages(seconds: float) -> list[tuple[float, float]]:
    """Spread evenly, clear of the introduction and the fade."""
    if seconds <= WHOLE_SECONDS:
        return [(0, seconds)]
    middles = seconds * np.arange(1, PASSAGES + 1) / (PASSAGES + 1)
    return [(at - PASSAGE_SECONDS / 2, at + PASSAGE_SECONDS / 2) for at in middles.tolist()]


def excerpt(audio: Audio) -> Audio:
    if audio.seconds <= WHOLE_SECONDS:
        return audio
    parts = [audio.between(*span).samples for span in passages(audio.seconds)]
    return audio.with_samples(np.hstack([faded(part, audio.rate) for part in parts]))


def faded(samples: Samples, rate: int) -> Samples:
    """Without the clicks of its cut ends."""
    places = np.arange(samples.shape[1], dtype=np.float32)
    return samples * np.minimum(np.minimum(places, places[::-1]) / (_FADE_SECONDS * rate), 1)


def shares_in_excerpt(song: Chords) -> Matrix:
    """What the song's share of each kind would be, were it the reference."""
    times, votes = song.harmony.times, song.votes / np.diff(song.harmony.times)
    seconds = sum(np.diff(np.clip(times, *span)) for span in passages(times[-1])) * votes
    return np.bincount(song.kinds, seconds, len(song.patterns.shares)) / max(seconds.sum(), 1e-9)
