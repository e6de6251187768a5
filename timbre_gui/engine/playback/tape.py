"""The samples that the device will take next, and click-free changes to them."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from dsp.ground.audio import Samples

FADE_SECONDS = 0.015
AHEAD_SECONDS = 0.4
LOW_SECONDS = 0.35
POLL_SECONDS = 0.02


def ramp(length: int) -> Samples:
    """A raised cosine from 0 to 1."""
    return np.square(np.sin(np.pi / 2 * (np.arange(length, dtype=np.float32) + 0.5) / length))


@dataclass(frozen=True, eq=False)
class _Reel:
    """Prepared frames from `first`, of which those before `end` may be played. Never written to."""

    first: int
    end: int
    frames: Samples
    bytes: memoryview


@dataclass(frozen=True, eq=False)
class _Offer:
    """A reel that differs from the one before from frame `start`."""

    reel: _Reel
    start: int
    _verdict: dict[str, bool] = field(default_factory=dict)

    def is_taken(self, played_until: int) -> bool:
        """Whichever thread asks first decides for both, since `setdefault` is atomic."""
        return self._verdict.setdefault("in time", played_until <= self.start)


class Tape:
    """A private copy of the near future, indexed by the frames since the stream began.

    The device's callback calls `fill`, which copies bytes and does nothing else. It takes no lock
    and wakes no thread, and a NumPy call there might wait long to get the interpreter back.
    """

    def __init__(self, rate: int, channels: int) -> None:
        self.rate, self.channels = rate, channels
        self.head = 0
        """The next frame that the device will take."""
        self.dropouts = 0
        self._reserve = round(FADE_SECONDS * rate)  # never played, so a splice can fade from it
        self._closed = threading.Event()
        self._claimed = 0
        """Like `head`, but moved on before the callback chooses its reel."""
        self._sent = 0, 0.0
        """A frame, and when it will be heard."""
        self._heard = 0
        self._reel = self._wound(0, np.zeros((self._reserve, channels), np.float32))
        self._offer = _Offer(self._reel, 0)

    @property
    def heard(self) -> int:
        """The frame that is leaving the speakers now."""
        frame, when = self._sent
        on_the_way = max(when - time.monotonic(), 0.0)
        self._heard = heard = max(self._heard, frame - round(on_the_way * self.rate))
        return heard

    @property
    def prepared(self) -> int:
        """How many frames the device could take now."""
        return self._reel.end - self.head

    def fill(self, buffer: memoryview, delay: float, ran_dry: bool) -> None:
        width, head = 4 * self.channels, self.head
        self._claimed = stop = head + len(buffer) // width
        offer = self._offer
        reel = offer.reel if offer.is_taken(head) else self._reel
        if starved := reel.end < stop:
            buffer[:] = bytes(len(buffer))
            self._claimed = head
        else:
            buffer[:] = reel.bytes[(head - reel.first) * width : (stop - reel.first) * width]
            self.head, self._sent = stop, (stop, time.monotonic() + delay)
        if (starved or ran_dry) and not self._closed.is_set():
            self.dropouts += 1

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
            head, reel = self.head, self._reel
            start = min(head + round(margin * self.rate), reel.end)
            fresh = render(start, start + round(AHEAD_SECONDS * self.rate))
            old = reel.frames[head - reel.first : start - reel.first + len(weights)]
            frames = np.empty((start - head + fresh.shape[1], self.channels), np.float32)
            np.clip(fresh.T, -1, 1, out=frames[start - head :])
            kept, fading = np.split(old, [start - head])
            frames[: len(kept)] = kept
            # In this form, a fade between equal samples is exact.
            overlap = frames[len(kept) : len(old)]
            overlap[:] = fading + weights * (overlap - fading)
            # Either the callback sees this offer, or its claim is seen here.
            self._offer = offer = _Offer(self._wound(head, frames), start)
            if offer.is_taken(self._claimed):
                self._reel = offer.reel
                return start
            margin = 2 * (self._claimed - head) / self.rate  # the device got there first

    def wait_until_low(self) -> bool:
        """Sleep until more should be spliced on. False once closed."""
        while self.prepared >= LOW_SECONDS * self.rate and not self._closed.wait(POLL_SECONDS):
            pass
        return not self._closed.is_set()

    def close(self) -> None:
        self._closed.set()

    def _wound(self, first: int, frames: Samples) -> _Reel:
        return _Reel(first, first + len(frames) - self._reserve, frames, frames.data.cast("B"))
