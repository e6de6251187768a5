"""Chord progressions whose every note is known, and a way to hear which notes sound."""

from functools import cache

import numpy as np

from dsp import chords
from dsp.ground.audio import Audio, add_at
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.progress import QUIET
from dsp.ground.pulse import find_beats, listen

RATE = 16_000
BAR = 1.1
ROOTS = (0, 5, 7, 2)
CHORD_TYPES = {kind.name: kind.intervals for kind in chords.KINDS}


@cache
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


def played(chart, *, broken=False, lowest=55):
    """As a band would: (root, kind) a bar, strummed or broken, over a bass on root and fifth."""
    beat = 0.45
    samples = np.zeros(round(4 * beat * len(chart) * RATE))
    for bar, (root, kind) in enumerate(chart):
        notes = [(0, 2, 36 + root), (2, 2, 36 + (root + 7) % 12)]
        for order, interval in enumerate(CHORD_TYPES[kind]):
            pitch, late = lowest + (root + interval - lowest) % 12, order / 2
            times = (
                ((late, 2), (2 + late, 2 - late)) if broken else ((0, 1), (1, 1), (2, 1), (3, 1))
            )
            notes += [(start, beats, pitch) for start, beats in times]
        for start, beats, pitch in notes:
            add_at(
                samples,
                tone(pitch, beats * beat, decay=1.5),
                round((4 * bar + start) * beat * RATE),
            )
    return Audio(samples, RATE)


@cache
def analysed(audio):
    """The chords of a sound that has no drums and no singer."""
    cues = listen(audio, lambda start, stop: 0 * audio.read(start, stop), QUIET)
    return chords.analyse(cues.pitches, find_beats(cues), audio)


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
