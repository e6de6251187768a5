"""Background work in QThreads. On each channel the newest request wins."""

import os
import sys
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from dsp.ground.errors import Cancelled, TimbreError
from dsp.ground.progress import Progress
from timbre_gui.crash_log import log_unexpected

WORKER_NICENESS = 10  # drawing and sound come first
HEAD_START_MILLISECONDS, DRAWING_MILLISECONDS = 100, 25


@dataclass(eq=False)
class Request:
    work: Callable[[Progress], Any]
    """Runs in a thread, so it must not touch widgets."""
    done: Callable[[Any], None] | None = None
    failed: Callable[[str], None] | None = None
    """Gets the message; without it, `Workers.failed` does."""
    label: str = ""
    """Shown with progress and Cancel. Work without a label is too short to show."""
    shares: Hashable | None = None
    """A newer request with an equal value waits for this one, whose analysis it needs too.

    So does one with a set that holds all of this one's.
    """
    live: bool = False
    """Deliver the result even if a newer request is waiting, as a graph under a drag wants."""
    urgent: bool = False
    """Other work waits until this is done, or has had `HEAD_START_MILLISECONDS`."""

    cancelled: threading.Event = field(default_factory=threading.Event)
    superseded: threading.Event = field(default_factory=threading.Event)
    share_done: float = 0.0
    started: float = 0.0


class _Thread(QThread):
    def __init__(self, channel: Hashable, request: Request, parent: "Workers") -> None:
        super().__init__(parent)
        self.channel, self.request = channel, request
        self._free, self._next_pause = parent.nothing_urgent, 0.0
        self.result: Any = None
        self.message: str | None = None

    def run(self) -> None:
        request = self.request
        if sys.platform == "linux":  # there it is per thread, and Qt's priorities do nothing
            os.nice(WORKER_NICENESS)

        def report(done: float, label: str) -> None:
            request.share_done = done
            request.label = request.label and (label or request.label)

        try:
            self.result = request.work(Progress(report, self._give_way))
            request.cancelled.clear()  # too late to cancel: a file may have been written
        except Cancelled:
            request.cancelled.set()
        except TimbreError as error:
            self.message = str(error)
        except Exception as error:
            self.message = log_unexpected(error)

    def _give_way(self) -> bool:
        """Pause for urgent work, but for half of the time at most. True if cancelled."""
        request, began = self.request, time.monotonic()
        if began >= self._next_pause and not (request.urgent or request.cancelled.is_set()):
            self._free.wait(HEAD_START_MILLISECONDS / 1000)
            self._next_pause = 2 * time.monotonic() - began
        return request.cancelled.is_set()


class Workers(QObject):
    failed = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._running: dict[Hashable, _Thread] = {}
        self._waiting: dict[Hashable, Request] = {}
        self._closed = False
        self.nothing_urgent = threading.Event()
        self.nothing_urgent.set()
        self._head_start = QTimer(self, singleShot=True)
        self._head_start.timeout.connect(self._end_head_start)

    @property
    def idle(self) -> bool:
        return not (self._running or self._waiting)

    def submit(self, channel: Hashable, request: Request) -> None:
        if self._closed:
            return
        if channel not in self._running:
            self._waiting[channel] = request
            self._start_waiting()
            return
        older = self._running[channel].request
        older.superseded.set()
        old, new = older.shares, request.shares
        grown = isinstance(old, frozenset) and isinstance(new, frozenset) and old <= new
        if old is None or not (old == new or grown):
            older.live = False
            older.cancelled.set()
        self._waiting[channel] = request

    def give_way_to_drawing(self) -> None:
        """Call it before the window draws much: running work pauses for a moment."""
        if self._running:
            self._hold(DRAWING_MILLISECONDS)

    def busy(self, channel: Hashable) -> bool:
        return channel in self._running or channel in self._waiting

    def drop(self, channel: Hashable) -> None:
        """Stop a channel's work and deliver nothing of it."""
        self._waiting.pop(channel, None)
        if thread := self._running.get(channel):
            thread.request.live = False
            thread.request.superseded.set()
            thread.request.cancelled.set()

    def shown(self) -> list[Request]:
        """The labelled work in hand, oldest first."""
        requests = [thread.request for thread in self._running.values()]
        return [request for request in requests if request.label and not request.cancelled.is_set()]

    def cancel(self) -> None:
        """What the Cancel button does: stop all labelled work."""
        self._waiting = {channel: one for channel, one in self._waiting.items() if not one.label}
        for thread in self._running.values():
            if thread.request.label:
                thread.request.cancelled.set()

    def close(self) -> None:
        """Stop everything and wait, since Qt aborts if a thread outlives the program."""
        self._closed = True
        self.nothing_urgent.set()
        for channel in self._running:
            self.drop(channel)
        for thread in self._running.values():
            thread.wait()
        self._running.clear()
        self._waiting.clear()

    def _hold(self, milliseconds: int) -> None:
        self._head_start.start(max(milliseconds, self._head_start.remainingTime()))
        self.nothing_urgent.clear()

    def _end_head_start(self) -> None:
        self._head_start.stop()
        self.nothing_urgent.set()
        self._start_waiting()

    def _start_waiting(self) -> None:
        held = self._head_start.isActive() and any(t.request.urgent for t in self._running.values())
        for channel, request in list(self._waiting.items()):
            if channel not in self._running and (request.urgent or not held):
                self._start(channel, self._waiting.pop(channel))

    def _start(self, channel: Hashable, request: Request) -> None:
        request.started = time.monotonic()
        if request.urgent:
            self._hold(HEAD_START_MILLISECONDS)
        thread = self._running[channel] = _Thread(channel, request, self)
        thread.finished.connect(self._finish)
        thread.start()

    def _finish(self) -> None:
        thread = self.sender()
        if self._closed or not isinstance(thread, _Thread):
            return
        thread.wait()
        thread.deleteLater()
        del self._running[thread.channel]
        request, result, thread.result = thread.request, thread.result, None
        if request.urgent:
            self._end_head_start()
        else:
            self._start_waiting()
        if request.cancelled.is_set() or (request.superseded.is_set() and not request.live):
            return
        if thread.message is not None:
            (request.failed or self.failed.emit)(thread.message)
        elif request.done:
            request.done(result)
