"""The notes that the tab knows of: proposed by the editor, picked by the user, or edited."""

from collections.abc import Iterable, Sequence

import numpy as np

from dsp.ground.audio import Audio
from dsp.ground.progress import Progress
from dsp.notes import Contour, Mark, NoteEdit, find_notes, mark_of
from dsp.notes.contour import frame_times
from dsp.notes.editor import LONGEST_OVERLAP
from timbre_gui.panels.notes.shapes import Shape

PASSAGE_SECONDS = 6.0
WIDEST_VIEW = 45.0  # beyond which proposals would be dust, and slow to find


class Catalogue:
    def __init__(self, song: Audio) -> None:
        self.song = song
        self.passages: dict[int, dict[Mark, Contour]] = {}
        self.picked: dict[Mark, None] = {}
        self.curves: dict[Mark, Contour] = {}
        """Rough ones from the search, replaced by exact ones as notes are extracted."""
        self._shapes: dict[Mark, Shape] = {}

    def wanted(self, start: float, end: float) -> list[int]:
        """The passages that reach into a view."""
        if end - start > WIDEST_VIEW:
            return []
        last = int(min(end, self.song.seconds - 1e-6) // PASSAGE_SECONDS)
        return list(range(int(max(start - 2, 0) // PASSAGE_SECONDS), last + 1))

    def propose(self, passage: int, progress: Progress) -> dict[Mark, Contour]:
        """The notes that start in a passage. Runs in a worker."""
        start, end = passage * PASSAGE_SECONDS, (passage + 1) * PASSAGE_SECONDS
        for beyond in (2.0, 12.0):
            notes = find_notes(self.song, start - 0.6, end + beyond, progress=progress)
            own = [note for note in notes if start <= note.start < end]
            if all(note.end < end + beyond - 0.2 for note in own):
                break
        return {mark_of(note): note for note in own}

    def pick(self, marks: Sequence[Mark]) -> None:
        """New marks take the place of those that they overlap."""
        self.picked = dict.fromkeys([*_clear_of(self.picked, marks), *marks])

    def shapes(
        self, edits: Sequence[NoteEdit], selection: Sequence[Mark], start: float, end: float
    ) -> list[Shape]:
        """The edited and selected notes, and the others in a view that do not overlap them."""
        known = {mark: NoteEdit(mark) for mark in selection} | {e.mark: e for e in edits[::-1]}
        proposed = {
            m: c
            for index in self.wanted(start, end)
            for m, c in self.passages.get(index, {}).items()
        }
        for marks in (self.picked, proposed):
            near = [mark for mark in known if mark.start < end + 30 and mark.end > start - 30]
            seen = [mark for mark in marks if mark.start < end and mark.end > start]
            known |= {mark: NoteEdit(mark) for mark in _clear_of(seen, near) if mark not in known}
        fresh = {}
        for mark, edit in known.items():
            old = self._shapes.get(mark)
            played = (
                self.curves.get(mark) or proposed.get(mark) or (old.played if old else _flat(mark))
            )
            fresh[mark] = (
                old if old and (old.edit, old.played) == (edit, played) else Shape.of(played, edit)
            )
        self._shapes = fresh
        return list(fresh.values())


def clashes(one: Mark, other: Mark) -> bool:
    return one.overlap(other) > min(LONGEST_OVERLAP, one.seconds / 2)


def _clear_of(marks: Iterable[Mark], taken: Sequence[Mark]) -> list[Mark]:
    by_pitch: dict[int, list[Mark]] = {}
    for mark in taken:
        by_pitch.setdefault(round(mark.pitch), []).append(mark)
    return [
        m for m in marks if not any(clashes(m, other) for other in by_pitch.get(round(m.pitch), ()))
    ]


def _flat(mark: Mark) -> Contour:
    return Contour(
        mark.start, mark.end, np.full(len(frame_times(mark.start, mark.end)), float(mark.pitch))
    )
