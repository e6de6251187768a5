"""Synthetic players whose notes are known exactly, and ways to measure what comes back."""

from functools import cache

import numpy as np

from dsp.ground.audio import Audio, mono
from dsp.ground.pitch import hertz_to_midi, midi_to_hertz, track_pitch
from dsp.notes import Mark, NoteEdit, NoteEditor, NoteSettings

RATE = 16_000
MARK = Mark(0.3, 1.3, 69)


@cache
def tone(pitch=69, start=0.3, end=1.3, *, seconds=2.0, rate=RATE, vibrato=0.0, scoop=0.0, seed=0):
    """Mono samples. `vibrato` is in semitones at 5 Hz, and `scoop` a slide into the note."""
    time = np.arange(round(seconds * rate)) / rate - start
    bend = vibrato * np.sin(2 * np.pi * 5 * time) + scoop * np.clip(1 - time / 0.3, 0, 1)
    phase = 2 * np.pi * np.cumsum(midi_to_hertz(pitch + bend)) / rate
    numbers = np.arange(1, min(11, int(0.4 * rate / midi_to_hertz(pitch)) + 1))[:, None]
    offsets = np.random.default_rng(seed).uniform(0, 7, numbers.shape)
    shape = np.clip(np.minimum(time, end - start - time) / 0.02, 0, 1)
    samples = (0.1 * shape * (np.cos(numbers * phase + offsets) / numbers).sum(0)).astype(
        np.float32
    )
    samples.flags.writeable = False  # other tests get the same array
    return samples


def band(**options):
    """A chord under A4 that shares its second, third and fourth harmonics."""
    return sum(tone(p, 0.1, 1.8, seed=int(p), **options) for p in (50.06, 54, 61.92)) * 0.7


def edit_notes(song, settings):
    """With every note lifted from the mix."""
    return song.with_samples(NoteEditor(song, settings).render(song.read)[0](0, song.length))


def edited(samples, mark=MARK, *, method="partials", extraction="shared", rate=RATE, **changes):
    settings = NoteSettings((NoteEdit(mark, **changes),), extraction, method)
    return edit_notes(Audio(samples, rate), settings).samples


def pitch_of(samples, start, end, rate=RATE):
    """MIDI pitch, 200 times a second, by a tracker that the default method does not use."""
    track = track_pitch(mono(np.atleast_2d(samples)), rate, low=250, high=1000)
    return hertz_to_midi(track.hertz[round(start * 200) : round(end * 200)])


def level(samples, start, end, rate=RATE):
    return float(np.sqrt(np.mean(samples[..., round(start * rate) : round(end * rate)] ** 2)))


def sdr(estimate, truth):
    return 10 * np.log10(np.sum(truth**2) / np.sum((estimate - truth) ** 2))
