"""The pitched instruments. Each plays a MIDI pitch for so many seconds."""

from collections.abc import Sequence

import numpy as np

from dsp.ground.audio import Samples
from dsp.ground.synthesis import RATE, clock, harmonics, hertz_of, noise, phase_of, shaped

# The centres of the first three formants of a high voice, in hertz.
VOWELS = {
    "a": (800, 1200, 2850),
    "e": (500, 1900, 2750),
    "o": (480, 850, 2800),
    "u": (370, 750, 2650),
}
CONTROL_RATE = 200


def guitar(pitch: int, seconds: float) -> Samples:
    """A steel string plucked near the bridge: its high harmonics die first."""
    time, hertz = clock(seconds), float(hertz_of(pitch))
    numbers = np.arange(1, min(9000 / hertz, 30))
    levels = (0.15 + np.abs(np.sin(0.44 * numbers))) / numbers**1.15
    string = harmonics(phase_of(hertz, time), levels, 1.2 + numbers * hertz / 900)
    return shaped(string, 0.006, 0.07)


def bass_guitar(pitch: int, seconds: float) -> Samples:
    levels = np.array([1, 0.65, 0.35, 0.18, 0.1, 0.05, 0.03])
    string = harmonics(phase_of(hertz_of(pitch), clock(seconds)), levels, 0.7 * np.arange(1, 8))
    return shaped(string, 0.012, 0.06)


def lead(pitch: int, seconds: float) -> Samples:
    """A mellow reed, whose vibrato comes in on long notes."""
    time = clock(seconds)
    vibrato = 0.12 * np.sin(2 * np.pi * 5.3 * time) * ((time - 0.25) / 0.4).clip(0, 1)
    levels = [1, 0.42, 0.45, 0.2, 0.17, 0.08, 0.06, 0.03, 0.02, 0.01]
    reed = harmonics(phase_of(hertz_of(pitch + vibrato), time), levels, 0.25 + 0.06 * np.arange(10))
    return shaped(reed, 0.03, 0.07)


def electric_piano(pitch: int, seconds: float) -> Samples:
    """Frequency modulation that mellows as the note fades."""
    time = clock(seconds)
    phase = phase_of(hertz_of(pitch), time)
    tine = np.sin(phase + (0.4 + 1.3 * np.exp(-3 * time)) * np.sin(phase))
    return shaped(tine * np.exp(-1.0 * time), 0.006, 0.12)


def pad(pitch: float, seconds: float) -> Samples:
    """A sawtooth wave behind a nearly closed filter."""
    hertz = float(hertz_of(pitch))
    numbers = np.arange(1, 4500 / hertz)
    levels = 1 / numbers / (1 + (numbers * hertz / 1100) ** 2)
    return shaped(harmonics(phase_of(hertz, clock(seconds)), levels), 0.35, 0.4)


def sub_bass(pitch: int, seconds: float) -> Samples:
    wave = harmonics(phase_of(hertz_of(pitch), clock(seconds)), [1, 0.35, 0.12, 0.04], 0.4)
    return shaped(wave, 0.02, 0.08)


def sing(notes: Sequence[tuple[int, float, str]]) -> Samples:
    """One breath of (pitch, seconds, vowel), with glides, vibrato and a swell on each note."""
    counts = [round(seconds * CONTROL_RATE) for _, seconds, _ in notes]
    age = np.concatenate([np.arange(count) for count in counts]) / CONTROL_RATE
    share = np.concatenate([np.linspace(0, 1, count) for count in counts])
    moments = np.arange(len(age)) / CONTROL_RATE

    def smooth(values: np.ndarray, seconds: float) -> np.ndarray:
        window = np.hanning(round(seconds * CONTROL_RATE) | 1)
        extended = np.pad(values, len(window) // 2, mode="edge")
        return np.convolve(extended, window / window.sum(), "valid")

    depth = smooth(0.06 + 0.36 * ((age - 0.15) / 0.5).clip(0, 1), 0.15)
    pitch = smooth(np.repeat([float(note[0]) for note in notes], counts), 0.11)
    pitch += depth * np.sin(2 * np.pi * 5.5 * moments) - 0.7 * np.exp(-moments / 0.05)
    effort = smooth(0.55 + 0.45 * np.sqrt(np.sin(np.pi * share).clip(0)), 0.08)
    vowels = np.repeat([VOWELS[note[2]] for note in notes], counts, axis=0)
    formants = [smooth(centres.astype(float), 0.16) for centres in vowels.T]

    partials = np.arange(1, 19)[:, None] * hertz_of(pitch)
    levels = (partials / partials[0]) ** (effort - 2.2) / (1 + (partials / 5000) ** 4)
    levels *= 0.2 + sum(
        height / np.hypot(1, (partials - centre) / width)
        for centre, width, height in zip(formants, (110, 130, 200), (1.0, 1.0, 1.3))
    )
    levels *= effort / np.linalg.norm(levels, axis=0)

    time = clock(len(age) / CONTROL_RATE)
    phase = phase_of(hertz_of(np.interp(time, moments, pitch)), time)
    voice = 0.005 * noise(time, 1500, RATE / 8, len(age))
    for number, level in enumerate(levels, 1):
        voice += np.interp(time, moments, level) * np.sin(number * phase)
    return shaped(voice, 0.07, 0.25)
