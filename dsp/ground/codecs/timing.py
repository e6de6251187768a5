"""Keeping a video's sound at its place in time. Decoders hand it over with the gaps closed up."""

from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np

from dsp.ground.audio import Samples
from dsp.ground.codecs.collecting import check_duration

LATE_START_SECONDS = 0.002  # Matroska rounds its times to the millisecond
GAP_SECONDS = 0.01  # less than one lost packet, and more than a recorder's jitter


@dataclass
class Gaps:
    """Told of each decoded frame, it finds where silence belongs."""

    origin: float | None = None
    """When the picture starts. Without one, times are not trusted and nothing is found."""
    longest: float = np.inf
    """A longer jump is a new clock, as where two broadcasts were joined."""
    found: list[tuple[float, float]] = field(default_factory=list)
    """After so many seconds of sound come so many of silence."""
    _sound: float = 0.0
    _silence: float = 0.0
    _last_end: float | None = None

    def note(self, time: float | None, seconds: float) -> None:
        if self.origin is not None and time is not None:
            if self._last_end is None:
                self.origin = min(self.origin, time)  # sound before the picture is kept too
            late = time - self.origin - self._sound - self._silence
            jump = late if self._last_end is None else time - self._last_end
            least = LATE_START_SECONDS if self._last_end is None else GAP_SECONDS
            if abs(jump) > self.longest:
                self.origin += jump
            elif min(late, jump) > least:
                self.found.append((self._sound, late))
                self._silence += late
            self._last_end = time + seconds
        self._sound += seconds

    def silence(self, *, after_start: bool = False) -> float:
        return sum(seconds for at, seconds in self.found if at or not after_start)

    def filled(self, samples: Samples, rate: int) -> Samples:
        if not self.found:
            return samples
        check_duration(samples.shape[1] / rate + self._silence)
        pieces = np.split(samples, [round(at * rate) for at, _ in self.found], axis=1)
        ends = np.cumsum([0, *(seconds for _, seconds in self.found)])
        out = np.zeros((len(samples), samples.shape[1] + round(ends[-1] * rate)), np.float32)
        done = 0
        for piece, silence in zip(pieces, ends):
            start = done + round(silence * rate)
            out[:, start : start + piece.shape[1]] = piece
            done += piece.shape[1]
        return out

    def restored(self, seconds: float, *, is_end: bool = False) -> float:
        """Where a time in the closed-up sound is in the video. An end stays before a gap."""
        passed = bisect_right([at for at, _ in self.found], seconds - 1e-6 * is_end)
        return seconds + sum(silence for _, silence in self.found[:passed])
