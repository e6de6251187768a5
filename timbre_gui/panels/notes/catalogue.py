"""The notes that the tab knows of: found in the layers, picked by the user, or edited."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from dsp.ground.progress import Progress
from dsp.notes import Catalogue, Contour, Found, Mark, NoteEdit, Tuner, mark_of
from dsp.notes.contour import frame_times
from timbre_gui.panels.notes.shapes import Shape

PASSAGE_SECONDS = 6.0
WIDEST_VIEW = 45.0  # beyond which the chords' notes would be dust, and slow to find
_unedited = lru_cache(4096)(NoteEdit)  # checking hundreds anew would stall each scroll


class KnownNotes:
    """The lines are known from the start. The chords are searched a passage at a time."""

    def __init__(
        self, catalogue: Catalogue, layers: tuple[str, ...], lines: Sequence[Found]
    ) -> None:
        self.song, self.layers, self._catalogue = catalogue.song, layers, catalogue
        self.lines: dict[Mark, Contour] = {mark_of(note): note for note in lines}
        self.passages: dict[int, dict[Mark, Contour]] = {}
        self.picked: dict[Mark, None] = {}
        self.curves: dict[Mark, Contour] = {}
        """Rough ones from the search, replaced by exact ones as notes are extracted."""
        self.tuner = Tuner(None, "key", 0.0)
        self._shapes: dict[Mark, Shape] = {}

    def wanted(self, start: float, end: float) -> list[int]:
        """The passages that reach into a view."""
        if end - start > WIDEST_VIEW or "other" not in self.layers:
            return []
        last = int(min(end, self.song.seconds - 1e-6) // PASSAGE_SECONDS)
        return list(range(int(max(start - 2, 0) // PASSAGE_SECONDS), last + 1))

    def propose(self, passage: int, progress: Progress) -> dict[Mark, Contour]:
        """The notes that start in a passage. Runs in a worker."""
        start, end = passage * PASSAGE_SECONDS, (passage + 1) * PASSAGE_SECONDS
        for beyond in (2.0, 12.0):
            notes = self._catalogue.notes("other", start - 0.6, end + beyond, progress)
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
        known = {mark: _unedited(mark) for mark in selection} | {e.mark: e for e in edits[::-1]}
        proposed = dict(self.lines)
        for index in self.wanted(start, end):
            proposed |= self.passages.get(index, {})
        for marks in (self.picked, proposed):
            near = [mark for mark in known if mark.start < end + 30 and mark.end > start - 30]
            seen = [mark for mark in marks if mark.start < end and mark.end > start]
            known |= {mark: _unedited(mark) for mark in _clear_of(seen, near) if mark not in known}
        fresh = {}
        for mark, edit in known.items():
            old = self._shapes.get(mark)
            played = (
                self.curves.get(mark) or proposed.get(mark) or (old.played if old else _flat(mark))
            )
            same = old and (old.edit, old.played, old.tuner) == (edit, played, self.tuner)
            fresh[mark] = old if old and same else Shape.of(played, edit, self.tuner)
        self._shapes = fresh
        return list(fresh.values())


def _clear_of(marks: Iterable[Mark], taken: Sequence[Mark]) -> list[Mark]:
    by_second: dict[int, list[Mark]] = {}
    for mark in taken:
        for second in _seconds(mark):
            by_second.setdefault(second, []).append(mark)
    return [
        mark
        for mark in marks
        if not any(mark.clashes(other) for s in _seconds(mark) for other in by_second.get(s, ()))
    ]


def _seconds(mark: Mark) -> range:
    return range(int(mark.start), int(mark.end) + 1)


def _flat(mark: Mark) -> Contour:
    return Contour(
        mark.start, mark.end, np.full(len(frame_times(mark.start, mark.end)), float(mark.pitch))
    )
