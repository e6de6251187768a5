"""A kit's hits as a General MIDI drum track."""

import io

import numpy as np

from dsp.drums.kit import Kit

KEYS = (36, 38, 45, 42)  # kick, snare, low tom, closed hi-hat
DRUM_CHANNEL = 9
TICKS_PER_SECOND = 1920  # 960 to a beat, at MIDI's default of 120 beats a minute
NOTE_TICKS = 24
TYPICAL_VELOCITY = 100


def midi_bytes(kit: Kit) -> bytes:
    """A standard MIDI file in real time: no tempo is guessed and nothing is quantised."""
    import mido

    events = []
    for key, drum in zip(KEYS, kit.drums):
        if drum:
            ticks = np.round(drum.hits * TICKS_PER_SECOND / kit.rate).astype(int)
            # General MIDI plays amplitude as the square of velocity.
            velocities = np.round(TYPICAL_VELOCITY * np.sqrt(drum.strengths)).clip(1, 127)
            for tick, velocity in zip(ticks.tolist(), velocities.astype(int).tolist()):
                events += [(tick, velocity, key), (tick + NOTE_TICKS, 0, key)]
    song, now = mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_SECOND // 2), 0
    track = song.add_track("Drums")
    track.append(mido.MetaMessage("set_tempo", tempo=500_000))
    for tick, velocity, key in sorted(events):
        kind = "note_on" if velocity else "note_off"
        track.append(
            mido.Message(kind, channel=DRUM_CHANNEL, note=key, velocity=velocity, time=tick - now)
        )
        now = tick
    song.save(file=(buffer := io.BytesIO()))
    return buffer.getvalue()
