"""A made-up instrument whose every property is known, for the tests of the instruments job."""

import numpy as np

from dsp.ground.audio import Audio
from dsp.ground.pitch import hertz_to_midi, midi_to_hertz, track_pitch

RATE = 22_050


def true_harmonics(pitch, count=12):
    """A resonance at 1.2 kHz and hollow even harmonics: one trait fixed in hertz, one in number."""
    numbers = np.arange(1, count + 1)
    resonance = 1 + 4 * np.exp(-np.square(np.log2(numbers * midi_to_hertz(pitch) / 1200) / 0.6))
    amplitudes = resonance / numbers * np.where(numbers % 2, 1, 0.4)
    return amplitudes / np.linalg.norm(amplitudes)


def note(pitch, seconds=0.7, *, rate=RATE, vibrato=0, attack=0.04, decay=0, stiffness=0, hiss=1e-3):
    """`vibrato` is its rate in hertz, and `decay` is in nepers a second."""
    times = np.arange(round(seconds * rate)) / rate
    hertz = midi_to_hertz(pitch + 0.3 * np.sin(2 * np.pi * vibrato * times))
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    sound = np.random.default_rng(round(pitch)).normal(0, hiss, len(times))
    for number, amplitude in enumerate(true_harmonics(pitch), 1):
        ratio = number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
        if ratio * hertz.max() < 0.45 * rate:
            sound += 0.3 * amplitude * np.sin(ratio * phase + number**2)
    envelope = np.minimum(np.minimum(times / attack, (seconds - times) / 0.03), 1)
    return Audio(sound * envelope * np.exp(-decay * times), rate, f"note{pitch}.wav")


def line(pitches, seconds=0.3, *, rest=0.0, **details):
    notes = [note(pitch, seconds, **details) for pitch in pitches]
    gap = np.zeros((1, round(rest * notes[0].rate)))
    samples = np.concatenate([part for one in notes for part in (one.samples, gap)], axis=1)
    return Audio(samples, notes[0].rate, "line.wav")


def rendered(played):
    return played.source.with_samples(played.read(0, played.length))


def pitch_curve(audio, low=100):
    return hertz_to_midi(track_pitch(audio.samples[0], audio.rate, low=low).hertz)


def heard_harmonics(audio, pitch, count=12):
    power = np.abs(np.fft.rfft(audio.samples[0] * np.hanning(audio.length))) ** 2
    numbers = np.round(np.fft.rfftfreq(audio.length, 1 / audio.rate) / midi_to_hertz(pitch))
    amplitudes = np.sqrt(np.bincount(numbers.astype(int), power, count + 1)[1 : count + 1])
    return amplitudes / np.linalg.norm(amplitudes)
