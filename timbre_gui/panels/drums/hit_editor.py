"""The selected hits, and what the user can do to them. Each action is one step of undo."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QObject, Signal

from dsp.drums import (
    HitChange,
    HitEdit,
    HitSwap,
    nearest_attack,
    quantising_shifts,
    with_changes,
    with_hit,
)
from dsp.drums.playing import HIT
from dsp.drums.settings import WIDEST_CHANGE, Row, pieces_of
from dsp.ground.pieces import NAMES
from timbre_gui.state.session import Session


class HitEditor(QObject):
    selection_changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._swap: HitSwap | None = None
        self._chosen = np.zeros(0, np.int64)
        self.hits = np.zeros(0, HIT)
        self.seconds = np.zeros(0)

    def show(self, swap: HitSwap | None) -> None:
        self._swap = swap
        self.hits = swap.playing.hits if swap else np.zeros(0, HIT)
        self.seconds = self.hits["start"] / (swap.song.rate if swap else 1)
        self.selection_changed.emit()

    @property
    def selected(self) -> np.ndarray:
        """For each of `hits`. A hit stays selected wherever it is moved."""
        return np.isin(self._identities(), self._chosen)

    def select(self, which: np.ndarray) -> None:
        self._chosen = self._identities()[which]
        self.selection_changed.emit()

    def select_none(self) -> None:
        if len(self._chosen):
            self.select(np.zeros(0, int))

    def move(self, seconds: float, row: Row | None = None) -> None:
        """In time, and perhaps to another piece, or to a family's most played."""
        to = NAMES[self._swap.song.usual(pieces_of(row))] if row and self._swap else None
        self._change("Move hits", (HitChange(*hit, seconds, to=to) for hit in self._named()))

    def louden(self, decibels: float) -> None:
        self._change("Hit strength", (HitChange(*hit, decibels=decibels) for hit in self._named()))

    def silence(self) -> None:
        twice = [HitChange(*hit, decibels=-WIDEST_CHANGE) for hit in self._named()] * 2
        self._change("Silence hits", twice)  # even one that was made louder

    def quantise(self, steps: int, amount: float) -> None:
        """The selected hits, or else all, toward a grid of `steps` to a beat."""
        beats = self._session.time.beats
        if len(beats) < 2:
            self._session.tell("No beat was found in this song, so there is no grid to move to.")
            return
        which = self.selected if self.selected.any() else np.ones(len(self.hits), bool)
        shifts = quantising_shifts(self.seconds[which], beats, steps, amount).tolist()
        changes = (HitChange(*hit, shift) for hit, shift in zip(self._named(which), shifts))
        self._change("Quantise", changes)

    def disown(self) -> None:
        """They were no hits, so the recording is left as it is there."""
        settings, named = self._session.project.drums, self._named()
        edits = settings.hit_edits
        for hit in named:
            edits = with_hit(edits, HitEdit(*hit, False))
        changes = tuple(one for one in settings.hit_changes if (one.drum, one.seconds) not in named)
        self._session.set("drums", "Delete hits", hit_edits=edits, hit_changes=changes)

    def add(self, row: Row, seconds: float, reach: float) -> None:
        """On the nearest attack within `reach` seconds."""
        if self._swap:
            seconds = max(round(nearest_attack(self._swap.song, seconds, reach), 4), 0)
            edit = HitEdit(NAMES[self._swap.song.usual(pieces_of(row))], seconds, True)
            edits = with_hit(self._session.project.drums.hit_edits, edit)
            self._session.set("drums", "Add hit", hit_edits=edits)

    def _identities(self) -> np.ndarray:
        return self.hits["found_at"] * len(NAMES) + self.hits["found_on"]

    def _named(self, which: np.ndarray | None = None) -> list[tuple[str, float]]:
        rate = self._swap.song.rate if self._swap else 1
        hits = self.hits[self.selected if which is None else which]
        return [(NAMES[hit["found_on"]], round(int(hit["found_at"]) / rate, 4)) for hit in hits]

    def _change(self, label: str, more: Iterable[HitChange]) -> None:
        changes = with_changes(self._session.project.drums.hit_changes, more)
        self._session.set("drums", label, hit_changes=changes)
