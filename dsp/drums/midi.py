"""A kit's hits as a General MIDI drum track."""

import numpy as np

from dsp.drums.kit import Kit
from dsp.ground import midi
from dsp.ground.beats import Beats

KEYS = (36, 38, 45, 42)  # kick, snare, low tom, closed hi-hat
NOTE_SECONDS = 0.05
TYPICAL_VELOCITY = 100


def midi_bytes(kit: Kit, beats: Beats) -> bytes:
    """A standard MIDI file on the song's tempo map. Nothing is quantised."""
    notes = []
    for key, drum in zip(KEYS, kit.drums):
        if drum:
            # General MIDI plays amplitude as the square of velocity.
            velocities = np.round(TYPICAL_VELOCITY * np.sqrt(drum.strengths)).astype(int)
            for start, velocity in zip((drum.hits / kit.rate).tolist(), velocities.tolist()):
                end = start + NOTE_SECONDS
                notes.append(midi.MidiNote(start, end, key, velocity, midi.DRUM_CHANNEL))
    return midi.midi_bytes({"Drums": notes}, beats)
