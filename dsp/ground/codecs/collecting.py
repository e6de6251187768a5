"""Gathering decoded blocks into one array, within the stated limits."""

import numpy as np

from dsp.ground.audio import Samples
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.ground.scratch import silence

MAX_MINUTES = 60
MAX_CHANNELS = 8
MIN_RATE, MAX_RATE = 8000, 192_000
MAX_SAMPLE = 1e6  # 120 dB over full scale; squares of squares must still fit a float32

CUT_SHORT = "the file is cut short or damaged; copy or download it again"


def check_duration(seconds: float) -> None:
    if seconds > MAX_MINUTES * 60 + 1:  # the extra second is for a codec's padding
        raise TimbreError(f"longer than the limit of {MAX_MINUTES} minutes; cut it into parts")


class Collector:
    """`expected` is only a hint: memory is not touched until samples arrive to fill it."""

    def __init__(self, rate: int, channels: int, expected: int, progress: Progress) -> None:
        if channels > MAX_CHANNELS:
            raise TimbreError(f"has {channels} channels, and the limit is {MAX_CHANNELS}")
        if not MIN_RATE <= rate <= MAX_RATE:
            limits = f"{MIN_RATE // 1000} to {MAX_RATE // 1000} kHz"
            raise TimbreError(f"its sample rate is {rate / 1000:g} kHz; the limits are {limits}")
        check_duration(expected / rate)
        self.rate, self.length = rate, 0
        self._rows = silence(channels, max(expected, 0))
        self._progress = progress

    def add(self, frames: Samples) -> None:
        """Append a block shaped (length, channels), as decoders give it."""
        if not np.abs(frames).max(initial=0) <= MAX_SAMPLE:
            finite = np.isfinite(frames).all()
            what = "far beyond full scale" if finite else "that are NaN or infinite"
            raise TimbreError(f"has samples {what}; export it again from where it came")
        stop = self.length + len(frames)
        check_duration(stop / self.rate)
        if stop > self._rows.shape[1]:
            larger = silence(len(self._rows), stop + stop // 2)
            larger[:, : self.length] = self._rows[:, : self.length]
            self._rows = larger
        self._rows[:, self.length : stop] = frames.T
        self.length = stop
        self._progress(stop / self._rows.shape[1])

    def finish(self) -> Samples:
        """The first `length` samples, with the rows closed up in place."""
        if not self.length:
            raise TimbreError("the file holds no sound")
        flat = self._rows.reshape(-1)
        if self.length < self._rows.shape[1]:
            for index, row in enumerate(self._rows[1:], 1):
                flat[index * self.length : (index + 1) * self.length] = row[: self.length]
        return flat[: len(self._rows) * self.length].reshape(-1, self.length)
