"""Tuning a singer: each note moves as a whole, so its vibrato and slides stay as they were sung."""

from collections.abc import Sequence

import numpy as np

from dsp.ground.key import Key
from dsp.notes.contour import Contour
from dsp.notes.finding import mark_of
from dsp.notes.settings import SCALES, NoteEdit

ACCIDENTAL = 0.75  # semitones from the song's key: a note this far out was meant to be there
INAUDIBLE = 0.03  # semitones


def correction(pitch: float, key: Key | None, scale: str) -> float:
    """The semitones to the nearest note of a scale, at the song's own tuning."""
    pitch -= key.tuning if key else 0
    chromatic = round(pitch) - pitch
    if key is None or scale == "chromatic":
        return chromatic
    classes = np.array(key.scale) if scale == "key" else key.tonic + np.array(SCALES[scale])
    nearest = float(min((classes - pitch + 6) % 12 - 6, key=abs))
    return chromatic if scale == "key" and abs(nearest) > ACCIDENTAL else nearest


def held_pitch(note: Contour) -> float:
    """The pitch that is heard: the middle of the vibrato, with the slides at each end left out."""
    pitch = note.pitch[np.abs(note.pitch - note.centre) < 1.2]
    return (
        float(np.average(pitch, weights=np.hanning(len(pitch) + 2)[1:-1]))
        if len(pitch)
        else note.centre
    )


def tuned_line(
    notes: Sequence[Contour], key: Key | None, scale: str, amount: float
) -> list[NoteEdit]:
    edits: list[NoteEdit] = []
    for note in notes:
        mark, step = mark_of(note), amount * correction(held_pitch(note), key, scale)
        # Once a legato phrase is being played anew, it goes on so to its end, without a seam.
        if abs(step) > INAUDIBLE or (edits and edits[-1].mark.end == mark.start):
            edits.append(NoteEdit(mark, semitones=round(step, 3) or 1e-3))
    return edits
