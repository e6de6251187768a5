"""What a drummer plays, as a General MIDI drum track."""

import numpy as np

from dsp.drums.playing import Playing
from dsp.ground import midi
from dsp.ground.beats import Beats
from dsp.ground.pieces import PIECES

NOTE_SECONDS = 0.05
TYPICAL_VELOCITY = 100


def midi_bytes(playing: Playing, beats: Beats) -> bytes:
    """A standard MIDI file on the song's tempo map. Nothing is quantised."""
    hits = playing.hits[playing.hits["strength"] > 0]
    # General MIDI plays amplitude as the square of velocity.
    velocities = np.round(TYPICAL_VELOCITY * np.sqrt(hits["strength"])).astype(int).tolist()
    notes = [
        midi.MidiNote(start, start + NOTE_SECONDS, PIECES[piece].key, velocity, midi.DRUM_CHANNEL)
        for start, piece, velocity in zip(hits["start"] / playing.rate, hits["piece"], velocities)
    ]
    return midi.midi_bytes({"Drums": notes}, beats)
