"""Tuning a singer: each note moves as a whole, so its vibrato and slides stay as they were sung."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsp.ground.key import Key
from dsp.notes.contour import Contour
from dsp.notes.finding import mark_of
from dsp.notes.settings import SCALES, NoteEdit, clamped

ACCIDENTAL = 0.75  # semitones from the song's key: a note this far out was meant to be there
INAUDIBLE = 0.05  # semitones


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


def _is_slide(note: Contour) -> bool:
    """A brief rise or fall, as at the end of a phrase, aims at no pitch."""
    return bool(note.seconds < 0.25 and np.ptp(np.percentile(note.pitch, [25, 75])) > 0.8)


@dataclass(frozen=True)
class Tuner:
    key: Key | None
    scale: str
    amount: float
    """For the whole line of a singer or a soloist."""

    def amount_for(self, edit: NoteEdit) -> float:
        if edit.tune is not None:
            return edit.tune
        by_hand = edit.snap or edit.bend or edit.semitones % 1
        return self.amount if edit.mark.layer in ("voice", "solo") and not by_hand else 0.0

    def tuned(self, edit: NoteEdit, played: Contour) -> NoteEdit:
        """`edit` with its tuning turned into semitones."""
        if not (amount := self.amount_for(edit)) or (edit.tune is None and _is_slide(played)):
            return edit
        step = amount * correction(held_pitch(played) + edit.semitones, self.key, self.scale)
        return clamped(edit, semitones=round(edit.semitones + step, 3))

    def line(self, notes: Sequence[Contour]) -> list[NoteEdit]:
        """The edits that tune these notes."""
        edits: list[NoteEdit] = []
        for note in notes:
            edit = self.tuned(NoteEdit(mark_of(note)), note)
            # Once a legato phrase is being played anew, it goes on so to its end, without a seam.
            if abs(edit.semitones) > INAUDIBLE or (edits and edits[-1].mark.end == edit.mark.start):
                edits.append(replace(edit, semitones=edit.semitones or 1e-3))
        return edits
