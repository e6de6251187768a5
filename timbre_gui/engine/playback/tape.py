"""The samples that the device will take next, and click-free changes to them."""

import threading
import time
from collections.abc import Callable

import numpy as np

from dsp.ground.audio import Samples

FADE_SECONDS = 0.015
AHEAD_SECONDS = 0.4
LOW_SECONDS = 0.35
PATIENCE_SECONDS = 0.5


def ramp(length: int) -> Samples:
    """A raised cosine from 0 to 1."""
    return np.square(np.sin(np.pi / 2 * (np.arange(length, dtype=np.float32) + 0.5) / length))


class Tape:
    """A private copy of the near future, indexed by the frames since the stream began.

    The device's callback calls `fill`, which copies bytes and does nothing else: a NumPy call
    there would hand over the interpreter lock and might wait long to get it back.
    """

    def __init__(self, rate: int, channels: int) -> None:
        self.rate, self.channels = rate, channels
        self.head = 0
        """The next frame that the device will take."""
        self.dropouts = 0
        self._reserve = round(FADE_SECONDS * rate)  # never played, so a splice can fade from it
        self._changed = threading.Condition()
        self._closed = False
        self._head_heard_at = 0.0
        self._heard = 0
        self._load(0, np.zeros((self._reserve, channels), np.float32))

    @property
    def heard(self) -> int:
        """The frame that is leaving the speakers now."""
        with self._changed:
            on_the_way = max(self._head_heard_at - time.monotonic(), 0.0)
            self._heard = max(self._heard, self.head - round(on_the_way * self.rate))
            return self._heard

    def fill(self, buffer: memoryview, delay: float, ran_dry: bool) -> None:
        width = 4 * self.channels
        frames = len(buffer) // width
        with self._changed:
            # Late samples are better than none, and a device that is a file never waits itself.
            self._changed.wait_for(lambda: self._closed or self._left() >= frames, PATIENCE_SECONDS)
            starved = self._left() < frames
            if starved:
                buffer[:] = bytes(len(buffer))
            else:
                offset = (self.head - self._first) * width
                buffer[:] = self._bytes[offset : offset + len(buffer)]
                self.head += frames
                self._head_heard_at = time.monotonic() + delay
            if (starved or ran_dry) and not self._closed:
                self.dropouts += 1
            if self._is_low():
                self._changed.notify_all()

    def splice(
        self,
        render: Callable[[int, int], Samples],
        *,
        margin: float = 0.0,
        fade: float = FADE_SECONDS,
    ) -> int:
        """Crossfade to `render(start, stop)`, `margin` seconds past the head or soon after.

        Returns the `start` that was used. Only one thread may splice at a time.
        """
        weights = ramp(round(fade * self.rate))[:, None]
        while True:
            head = self.head
            start = min(head + round(margin * self.rate), self._end())
            fresh = render(start, start + round(AHEAD_SECONDS * self.rate))
            old = self._frames[head - self._first : start - self._first + len(weights)]
            frames = np.empty((start - head + fresh.shape[1], self.channels), np.float32)
            np.clip(fresh.T, -1, 1, out=frames[start - head :])
            kept, fading = np.split(old, [start - head])
            frames[: len(kept)] = kept
            # In this form, a fade between equal samples is exact.
            overlap = frames[len(kept) : len(old)]
            overlap[:] = fading + weights * (overlap - fading)
            with self._changed:
                if self.head <= start:
                    self._load(head, frames)
                    self._changed.notify_all()
                    return start
                margin = 2 * (self.head - head) / self.rate  # the device got there first

    def wait_until_low(self) -> bool:
        """Sleep until more should be spliced on. False once closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._is_low())
            return not self._closed

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _load(self, first: int, frames: Samples) -> None:
        self._first, self._frames, self._bytes = first, frames, frames.data.cast("B")

    def _end(self) -> int:
        return self._first + len(self._frames) - self._reserve

    def _left(self) -> int:
        return self._end() - self.head

    def _is_low(self) -> bool:
        return self._left() < LOW_SECONDS * self.rate
