"""The pitched instruments. Each plays a MIDI pitch for so many seconds."""

from collections.abc import Sequence

import numpy as np

from dsp.ground.audio import Samples
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.synthesis import RATE, clock, harmonics, noise, phase_of, shaped

# The centres of the first four formants of a high voice, in hertz.
VOWELS = {
    "a": (850, 1300, 2850, 3900),
    "e": (520, 2050, 2850, 3950),
    "o": (500, 900, 2800, 3800),
    "u": (380, 850, 2650, 3700),
}
CLOSED_MOUTH = (300, 1500, 2700, 3700)  # between two syllables, as in "la la"
FORMANT_WIDTHS = (130, 150, 220, 280)
HIGHEST_SUNG_HERTZ = 6000
CONTROL_STEP = 210  # samples between two points of a sung curve
CONTROL_RATE = RATE / CONTROL_STEP


def guitar(pitch: int, seconds: float) -> Samples:
    """A steel string plucked near the bridge: its high harmonics die first."""
    time, hertz = clock(seconds), float(midi_to_hertz(pitch))
    numbers = np.arange(1, min(9000 / hertz, 30))
    levels = (0.15 + np.abs(np.sin(0.44 * numbers))) / numbers**1.15
    string = harmonics(phase_of(hertz, time), levels, 1.2 + numbers * hertz / 900)
    return shaped(string, 0.006, 0.07)


def bass_guitar(pitch: int, seconds: float) -> Samples:
    levels = np.array([1, 0.65, 0.35, 0.18, 0.1, 0.05, 0.03])
    string = harmonics(
        phase_of(midi_to_hertz(pitch), clock(seconds)), levels, 0.7 * np.arange(1, 8)
    )
    return shaped(string, 0.012, 0.06)


def electric_piano(pitch: int, seconds: float) -> Samples:
    """Frequency modulation that mellows as the note fades."""
    time = clock(seconds)
    phase = phase_of(midi_to_hertz(pitch), time)
    tine = np.sin(phase + (0.4 + 1.3 * np.exp(-3 * time)) * np.sin(phase))
    return shaped(tine * np.exp(-1.0 * time), 0.006, 0.12)


def pad(pitch: float, seconds: float) -> Samples:
    """A sawtooth wave behind a nearly closed filter."""
    hertz = float(midi_to_hertz(pitch))
    numbers = np.arange(1, 4500 / hertz)
    levels = 1 / numbers / (1 + (numbers * hertz / 1100) ** 2)
    return shaped(harmonics(phase_of(hertz, clock(seconds)), levels), 0.35, 0.4)


def sub_bass(pitch: int, seconds: float) -> Samples:
    wave = harmonics(phase_of(midi_to_hertz(pitch), clock(seconds)), [1, 0.35, 0.12, 0.04], 0.4)
    return shaped(wave, 0.02, 0.08)


def sing(notes: Sequence[tuple[int, float, str]]) -> Samples:
    """One breath of (pitch, seconds, vowel). No throat is steady, so pitch and effort wander."""
    counts = [round(seconds * CONTROL_RATE) for _, seconds, _ in notes]
    age = np.concatenate([np.arange(count) for count in counts]) / CONTROL_RATE
    share = np.concatenate([np.linspace(0, 1, count) for count in counts])
    chance = np.random.default_rng(len(age))

    def wander(seconds: float) -> np.ndarray:
        curve = _smooth(chance.standard_normal(len(age) + 200), seconds)[100:-100]
        return curve / curve.std()

    closed = _smooth((age < 0.05).astype(float), 0.09)
    depth = _smooth(0.08 + 0.4 * ((age - 0.15) / 0.4).clip(0, 1), 0.15)
    pitch = _smooth(np.repeat([float(note[0]) for note in notes], counts), 0.13) - 1.3 * closed
    pitch += depth * np.sin(2 * np.pi * np.cumsum(5.6 + 0.4 * wander(0.5)) / CONTROL_RATE)
    pitch += 0.09 * wander(0.25) + 0.06 * wander(0.02)
    effort = _smooth(0.6 + 0.4 * np.sqrt(np.sin(np.pi * share).clip(0)), 0.08)
    effort *= 1 - 0.55 * closed + 0.05 * wander(0.04)
    vowels = np.repeat([VOWELS[note[2]] for note in notes], counts, axis=0).astype(float)

    hertz = midi_to_hertz(pitch)
    partials = np.arange(1, float(HIGHEST_SUNG_HERTZ / hertz.min()))[:, None] * hertz
    levels = (partials / partials[0]) ** (0.6 * effort - 1.5)
    for centres, shut, width in zip(vowels.T, CLOSED_MOUTH, FORMANT_WIDTHS):
        centre = _smooth(centres, 0.16) * (1 - closed) + shut * closed
        levels *= centre**2 / np.hypot(centre**2 - partials**2, width * partials)
    levels *= np.hypot(1, (partials / 3000) ** 2)  # stands for the formants above the fourth
    levels *= effort / np.linalg.norm(levels, axis=0)

    time = clock(len(age) / CONTROL_RATE)
    phase = phase_of(_per_sample(hertz), time)
    breath = noise(time, 1200, 7000, len(age)) * (1 + np.cos(phase))  # a puff in every period
    voice = 0.012 * breath * _per_sample(effort)
    for number, level in enumerate(levels, 1):
        voice += _per_sample(level) * np.sin(number * phase)
    return shaped(voice, 0.04, 0.15)


def _smooth(curve: np.ndarray, seconds: float) -> np.ndarray:
    window = np.hanning(round(seconds * CONTROL_RATE) | 1)
    extended = np.pad(curve, len(window) // 2, mode="edge")
    return np.convolve(extended, window / window.sum(), "valid")


def _per_sample(curve: np.ndarray) -> Samples:
    ramp = np.arange(CONTROL_STEP, dtype=np.float32) / CONTROL_STEP
    steps = np.diff(curve, append=curve[-1])
    return (curve[:, None] + steps[:, None] * ramp).astype(np.float32).ravel()
