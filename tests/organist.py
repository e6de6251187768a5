"""Chord progressions whose every note is known, and a way to hear which notes sound."""

import numpy as np

from dsp.chords.voicing import CHORD_TYPES
from dsp.ground.audio import Audio
from dsp.ground.pitch import midi_to_hertz

RATE = 16_000
BAR = 1.1
ROOTS = (0, 5, 7, 2)


def tone(pitch, seconds=BAR, rate=RATE, decay=0.5):
    time = np.arange(round(seconds * rate)) / rate
    hertz = float(midi_to_hertz(pitch))
    numbers = [number for number in range(1, 7) if number * hertz < rate / 2]
    wave = sum(np.sin(2 * np.pi * n * hertz * time + n * pitch) / n**1.2 for n in numbers)
    edges = np.minimum(np.minimum(time, seconds - time) / 0.005, 1)
    return 0.05 * wave * edges * np.exp(-decay * time)


def voiced(root, interval):
    return 55 + (root + interval - 55) % 12


def progression(kinds, roots=ROOTS, *, transpose=0.0, bass=True, bar=BAR, rate=RATE, decay=0.5):
    """`kinds` is one name from `CHORD_TYPES`, or one for each root."""
    bars = []
    for root, kind in zip(roots, [kinds] * len(roots) if isinstance(kinds, str) else kinds):
        pitches = [voiced(root, interval) for interval in CHORD_TYPES[kind]] + [36 + root] * bass
        bars.append(sum(tone(pitch + transpose, bar, rate, decay) for pitch in pitches))
    return Audio(np.concatenate(bars), rate)


def spectrum(audio, bar):
    """Frequencies and amplitudes in the middle of one bar, where 1 is about one note."""
    samples = audio.between((bar + 0.15) * BAR, (bar + 0.85) * BAR).samples[0]
    window, size = np.hanning(len(samples)), 8 * audio.rate
    amplitudes = np.abs(np.fft.rfft(samples * window, size)) * 2 / window.sum() / 0.038
    return np.fft.rfftfreq(size, 1 / audio.rate), amplitudes


def level(audio, bar, pitch):
    hertz, amplitudes = spectrum(audio, bar)
    return amplitudes[np.abs(hertz / midi_to_hertz(pitch) - 1) < 0.01].max()


def levels(audio, interval, roots=ROOTS):
    """How loud an interval is in each bar, in whichever octave is louder."""
    octaves = [(voiced(root, interval) + np.array([-12, 0, 12])) for root in roots]
    return np.array(
        [
            max(level(audio, bar, p) for p in pitches if p > 49)
            for bar, pitches in enumerate(octaves)
        ]
    )
