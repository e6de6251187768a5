"""A note's reverberation: what rings on at its pitch after it has ended."""

from collections.abc import Sequence

import numpy as np

from dsp.ground.audio import Audio, Samples, padded, resample
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.stft import Spectra, Stft, magnitude, size_for
from dsp.notes.contour import Contour, Curve
from dsp.notes.patches import FADE_SECONDS, Patch, gate

LONGEST_TAIL = 0.4  # seconds
TAIL_FADE = 0.15  # seconds
FED_BY = 0.25  # seconds at the note's end whose sound still fills the room
WETTEST, SLOWEST_DECAY = 0.7, 3.0  # a room starts below this share, and falls by nepers a second


def tail_of(layer: Audio, note: Contour, following: Sequence[Contour]) -> Patch | None:
    """`following` are the layer's notes that end later. The next keeps its own harmonics.

    The tail stops where that next note does, so that the tails of two notes never overlap.
    """
    end = min([note.end + LONGEST_TAIL, layer.seconds, *(other.end for other in following[:1])])
    if end - note.end < 4 * FADE_SECONDS or (following and following[0].start < note.end - 0.03):
        return None
    rate = layer.rate
    size = size_for(max(0.046, 12 / note.mean_hertz), rate)
    stft = Stft(size, size // 4)
    hertz = stft.hertz(rate).astype(np.float64)
    fed = np.arange(int(max(note.end - FED_BY, note.start) * rate), int(note.end * rate) + 1)
    frames = fed[0] // stft.hop, fed[-1] // stft.hop + 1
    loudest = magnitude(stft.analyse(layer.read, *frames)).max(axis=0)
    own = _harmonics(hertz, note.pitch_at(np.arange(*frames) * stft.hop / rate)).max(axis=0)

    def keep(spectra: Spectra, first: int) -> Spectra:
        times = (first + np.arange(spectra.shape[1])) * stft.hop / rate
        most = WETTEST * loudest * np.exp(-SLOWEST_DECAY * (times - note.end).clip(0))[:, None]
        # Whatever is louder than a room can be is a new sound.
        mask = own * np.minimum(most / (magnitude(spectra) + 1e-30), 1) ** 2
        for other in following[:1]:
            sounding = times > other.start - size / rate / 2
            mask *= 1 - sounding[:, None] * _harmonics(hertz, other.pitch_at(times))
        return spectra * mask.astype(np.float32)

    first, last = round((note.end - FADE_SECONDS / 2) * rate), int(end * rate)
    shape = gate(last - first, FADE_SECONDS * rate, min(TAIL_FADE * rate, (last - first) / 2))
    return Patch(first, stft.filter(layer.read, first, last, keep) * shape)


def retuned(tail: Patch, semitones: float, rate: int) -> Patch:
    """A tail has no vowel or vibrato left to keep, so it is simply played at another speed."""
    if abs(semitones) < 0.005:
        return tail
    length, ratio = tail.samples.shape[1], 2 ** (semitones / 12)
    samples: Samples = padded(resample(tail.samples, rate * ratio, rate), 0, length)
    return Patch(tail.first, samples * gate(length, 1, length / 4))


def _harmonics(hertz: Curve, pitches: Curve) -> Curve:
    """(pitches, bins): 1 on the lobe of each harmonic, and 0 between them."""
    fundamentals = midi_to_hertz(pitches)[:, None]
    away = np.abs(hertz - np.maximum(np.round(hertz / fundamentals), 1) * fundamentals)
    return np.clip(2 - away / (1.5 * hertz[1] + 0.008 * hertz), 0, 1)
