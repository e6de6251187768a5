"""A made-up record whose layers are known: a singer in a room, over a bass and a chord."""

import numpy as np
from scipy.signal import fftconvolve

from dsp.ground.audio import Audio
from dsp.ground.four_layers import FourLayers
from dsp.ground.pitch import midi_to_hertz
from dsp.notes import Catalogue, NoteEditor, NoteSettings
from dsp.notes.remembering import own_memory
from tests.dsp.notes.players import RATE, tone

SECONDS = 3.0
TIMES = np.arange(round(SECONDS * RATE)) / RATE
SUNG = [(0.3, 0.9, 64.3), (0.9, 1.4, 66.7), (2.0, 2.5, 69.25)]
HISS = (1.88, 1.99)


def singer(room=0.2):
    """Two legato notes, then one after an "s". The vibrato is 30 cents at 6 Hz."""
    pitch = np.interp(TIMES, [0.88, 0.92, 1.5, 1.9], [64.3, 66.7, 66.7, 69.25])
    phase = 2 * np.pi * np.cumsum(midi_to_hertz(pitch + 0.3 * np.sin(12 * np.pi * TIMES))) / RATE
    shape = np.interp(TIMES, [0.3, 0.32, 1.38, 1.4, 2, 2.02, 2.48, 2.5], [0, 1, 1, 0, 0, 1, 1, 0])
    dry = 0.1 * shape * sum(np.sin(k * phase) / k for k in range(1, 9))
    random = np.random.default_rng(0)
    dry += np.diff(random.normal(0, 0.02, len(TIMES) + 1)) * (HISS[0] < TIMES) * (HISS[1] > TIMES)
    echoes = random.normal(0, 1, RATE) * np.exp(-7 * TIMES[:RATE]) * (TIMES[:RATE] > 0.015)
    return dry + room * fftconvolve(dry, echoes / np.linalg.norm(echoes))[: len(dry)]


def layers(left_in_band=0.0):
    bass = tone(40, 0.1, 1.5, seconds=SECONDS) + tone(45, 1.5, 2.9, seconds=SECONDS)
    other = sum(0.5 * tone(pitch, 0.1, 2.9, seconds=SECONDS, seed=pitch) for pitch in (56, 61))
    mix, voice = singer() + bass + other, (1 - left_in_band) * singer()
    return FourLayers(*(Audio(x, RATE, "record") for x in (mix, 0 * mix, bass, voice)))


def catalogue(four=None, exact=True):
    four = four or layers()
    return Catalogue(four.mix, lambda _: four, own_memory(), True, exact)


def new_voice(edits, known=None, extra=()):
    """The edited record less its band, and notices."""
    known = known or catalogue()
    editor = NoteEditor(known.song, NoteSettings(tuple(edits)), known.remember, known)
    changes, notices = editor.changes(extra)
    return singer() + changes["voice"](0, len(TIMES))[0], notices
