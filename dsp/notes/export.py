"""A song's notes as a MIDI file."""

from collections.abc import Sequence

import numpy as np

from dsp.ground.audio import rms
from dsp.ground.beats import Beats
from dsp.ground.key import Key
from dsp.ground.midi import MidiNote, midi_bytes
from dsp.notes.catalogue import Catalogue
from dsp.notes.contour import Found
from dsp.notes.finding import mark_of
from dsp.notes.settings import NOTE_LAYERS, NoteEdit

LOUDEST_VELOCITY = 110


def notes_as_midi(
    catalogue: Catalogue,
    notes: Sequence[Found],
    beats: Beats,
    key: Key | None,
    edits: Sequence[NoteEdit] = (),
) -> bytes:
    """One track a layer. A note that one of `edits` moves, mutes or doubles is written so."""
    tracks = {}
    for channel, layer in enumerate(NOTE_LAYERS):
        if not (own := [note for note in notes if note.layer == layer]):
            continue
        sound = catalogue.sound(layer)
        levels = np.array(
            [rms(sound.between(n.start, min(n.end, n.start + 0.3)).samples) for n in own]
        )
        # General MIDI makes amplitude the square of velocity.
        velocities = LOUDEST_VELOCITY * np.sqrt(levels / (levels.max() + 1e-30))
        tracks[layer.capitalize()] = [
            MidiNote(
                start,
                end,
                round(pitch - (key.tuning if key else 0)),
                round(velocity * 10 ** (edit.gain / 40)),
                channel,
            )
            for note, velocity in zip(own, velocities)
            for edit in [_edit_of(note, edits)]
            for start, end, pitch in _as_edited(note, edit)
        ]
    return midi_bytes(tracks, beats, key)


def _edit_of(note: Found, edits: Sequence[NoteEdit]) -> NoteEdit:
    total = NoteEdit(mark_of(note))
    for edit in edits:
        total = total.then(edit) if edit.mark.same_note(total.mark) else total
    return total


def _as_edited(note: Found, edit: NoteEdit) -> list[tuple[float, float, float]]:
    steps, start = edit.split or (0.0,), note.start + edit.move
    each, pitch = note.seconds * edit.stretch / len(steps), note.centre + edit.semitones
    return [
        (max(start + index * each, 0), start + (index + 1) * each, pitch + step + interval)
        for interval in (edit.harmony if edit.mute else (0.0, *edit.harmony))
        for index, step in enumerate(steps)
        if start + (index + 1) * each > 0
    ]
