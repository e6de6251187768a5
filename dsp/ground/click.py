"""A metronome on a song's beats, against which a user checks them."""

import numpy as np

from dsp.ground.audio import Audio, Reader, Samples, add_at
from dsp.ground.beats import Beats

SECONDS = 0.04
HERTZ = 1600.0, 1000.0  # on a bar line, and on other beats
LEVELS = 0.6, 0.4  # of the song's peak


def click_reader(beats: Beats, song: Audio) -> Reader:
    """The clicks alone, at the song's rate and channels, and loud enough to be heard over it."""
    time = np.arange(round(SECONDS * song.rate)) / song.rate
    shape = np.minimum(time / 0.0005, 1) * np.square(1 - time / SECONDS) * np.exp(-time / 0.015)
    shape *= min(song.peak, 1) or 0.5
    sounds = [level * shape * np.sin(2 * np.pi * hz * time) for hz, level in zip(HERTZ, LEVELS)]
    starts = np.round(beats.times * song.rate).astype(int)

    def read(start: int, stop: int) -> Samples:
        out = np.zeros((song.channels, max(stop - start, 0)), np.float32)
        for beat in range(*np.searchsorted(starts, (start - len(time), stop))):
            sound = sounds[bool(beats.places[beat])][: max(song.length - starts[beat], 0)]
            add_at(out, sound, starts[beat] - start)
        return out

    return read
