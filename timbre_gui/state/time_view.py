"""One recording's time axis: what is in view, where the playhead is, and what is selected."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal

SHORTEST_VIEW = 0.05
SHORTEST_SELECTION = 0.1

Span = tuple[float, float]


class TimeView(QObject):
    """Every time is in seconds. All lanes of a recording share one, and so move together."""

    view_changed = Signal()
    playhead_moved = Signal(float)
    selection_changed = Signal()
    """Also at each step of a drag."""
    selected = Signal()
    """The user has finished choosing, or has cleared the selection."""
    grid_changed = Signal()
    seek_wanted = Signal(float)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.seconds = 1.0
        self.start, self.end = 0.0, 1.0
        self.playhead = 0.0
        self.selection: Span | None = None
        self.loop: Span | None = None
        """What playback goes round, so that this is prepared first."""
        self.beats: NDArray[np.floating] = np.zeros(0)
        self.bars: NDArray[np.floating] = np.zeros(0)
        """Where each bar starts. Both are empty until the beat is known."""
        self.beat_seconds = self.bar_seconds = 0.0
        """Their usual lengths."""

    @property
    def span(self) -> float:
        return self.end - self.start

    @property
    def zoomed(self) -> bool:
        return self.span < 0.999 * self.seconds

    def reset(self) -> None:
        """For another recording."""
        self.show_selection(None)
        self.move_playhead(0.0)
        self.show_all()

    def set_length(self, seconds: float) -> None:
        if seconds != self.seconds:
            span = self.span if self.zoomed else seconds
            self.seconds = seconds
            self.look(self.start, span)

    def look(self, start: float, span: float) -> None:
        span = min(max(span, SHORTEST_VIEW), self.seconds)
        start = min(max(start, 0.0), self.seconds - span)
        if (start, start + span) != (self.start, self.end):
            self.start, self.end = start, start + span
            self.view_changed.emit()

    def show_all(self) -> None:
        self.look(0, self.seconds)

    def show_selected(self) -> None:
        if self.selection:
            start, end = self.selection
            self.look(start - 0.03 * (end - start), 1.06 * (end - start))

    def zoom(self, factor: float, around: float | None = None) -> None:
        """Around a time, or else the playhead if it is in view."""
        if around is None:
            around = self.playhead if self.shows(self.playhead) else self.start + self.span / 2
        span = min(max(self.span / factor, SHORTEST_VIEW), self.seconds)
        self.look(around - (around - self.start) * span / self.span, span)

    def scroll(self, seconds: float) -> None:
        self.look(self.start + seconds, self.span)

    def shows(self, seconds: float) -> bool:
        return self.start <= seconds <= self.end

    def reveal(self, seconds: float) -> None:
        if not self.shows(seconds):
            self.look(seconds - 0.02 * self.span, self.span)

    def move_playhead(self, seconds: float) -> None:
        """The view follows a playhead that leaves it, but not one that was scrolled away from."""
        if self.shows(self.playhead):
            self.reveal(seconds)
        self.playhead = seconds
        self.playhead_moved.emit(seconds)

    def seek(self, seconds: float) -> None:
        self.seek_wanted.emit(min(max(seconds, 0.0), self.seconds))

    def show_selection(self, span: Span | None) -> None:
        if span != self.selection:
            self.selection = span
            self.selection_changed.emit()

    def select(self, span: Span | None) -> None:
        """A span may be given backwards. One too short to mean anything clears the selection."""
        if span:
            start, end = sorted(min(max(time, 0.0), self.seconds) for time in span)
            span = (start, end) if end - start >= SHORTEST_SELECTION else None
        self.show_selection(span)
        self.selected.emit()

    def show_grid(self, beats: NDArray[np.floating], bars: NDArray[np.floating]) -> None:
        self.beats, self.bars = beats, bars
        self.beat_seconds, self.bar_seconds = (
            float(np.median(np.diff(times))) if len(times) > 1 else 0.0 for times in (beats, bars)
        )
        self.grid_changed.emit()

    def snapped(self, seconds: float, least: float = 0.0) -> float:
        """The nearest beat or end of the recording; a bar if beats are under `least` s apart."""
        seconds = min(max(seconds, 0.0), self.seconds)
        if len(self.beats) < 2:
            return round(seconds, 3) if seconds < self.seconds - 1e-3 else self.seconds
        crowded = self.beat_seconds < least and len(self.bars) > 1
        marks = np.concatenate([[0, self.seconds], self.bars if crowded else self.beats])
        return min(float(marks[np.abs(marks - seconds).argmin()]), self.seconds)

    def bar_at(self, seconds: float) -> int | None:
        """Counted from 1; 0 is an upbeat."""
        return int(np.searchsorted(self.bars, seconds + 1e-3)) if len(self.bars) else None
