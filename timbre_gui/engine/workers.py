"""Background work in QThreads. On each channel the newest request wins."""

import os
import sys
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, QThread, Signal

from dsp.ground.errors import Cancelled, TimbreError
from dsp.ground.progress import Progress
from timbre_gui.crash_log import log_unexpected

WORKER_NICENESS = 10  # drawing and sound come first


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
    """A newer request with an equal value waits for this one, whose analysis it needs too."""
    live: bool = False
    """Deliver the result even if a newer request is waiting, as a graph under a drag wants."""

    cancelled: threading.Event = field(default_factory=threading.Event)
    superseded: threading.Event = field(default_factory=threading.Event)
    share_done: float = 0.0
    started: float = 0.0


class _Thread(QThread):
    def __init__(self, channel: Hashable, request: Request, parent: QObject) -> None:
        super().__init__(parent)
        self.channel, self.request = channel, request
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
            self.result = request.work(Progress(report, request.cancelled.is_set))
            request.cancelled.clear()  # too late to cancel: a file may have been written
        except Cancelled:
            request.cancelled.set()
        except TimbreError as error:
            self.message = str(error)
        except Exception as error:
            self.message = log_unexpected(error)


class Workers(QObject):
    failed = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._running: dict[Hashable, _Thread] = {}
        self._waiting: dict[Hashable, Request] = {}
        self._closed = False

    @property
    def idle(self) -> bool:
        return not self._running

    def submit(self, channel: Hashable, request: Request) -> None:
        if self._closed:
            return
        if channel not in self._running:
            self._start(channel, request)
            return
        older = self._running[channel].request
        older.superseded.set()
        if older.shares is None or older.shares != request.shares:
            older.live = False
            older.cancelled.set()
        self._waiting[channel] = request

    def busy(self, channel: Hashable) -> bool:
        return channel in self._running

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
        for channel, thread in self._running.items():
            if thread.request.label:
                self._waiting.pop(channel, None)
                thread.request.cancelled.set()

    def close(self) -> None:
        """Stop everything and wait, since Qt aborts if a thread outlives the program."""
        self._closed = True
        for channel in self._running:
            self.drop(channel)
        for thread in self._running.values():
            thread.wait()
        self._running.clear()

    def _start(self, channel: Hashable, request: Request) -> None:
        request.started = time.monotonic()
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
        if newer := self._waiting.pop(thread.channel, None):
            self._start(thread.channel, newer)
        request, result, thread.result = thread.request, thread.result, None
        if request.cancelled.is_set() or (request.superseded.is_set() and not request.live):
            return
        if thread.message is not None:
            (request.failed or self.failed.emit)(thread.message)
        elif request.done:
            request.done(result)
