"""What sounds at each frame of a stream: the source, its loop and an audition, as one value."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dsp.ground.audio import Reader, Samples, remix, resample
from dsp.ground.speakers import Speakers
from timbre_gui.engine.playback.tape import FADE_SECONDS, ramp

ATTACK_SECONDS = 0.001
SHORTEST_LOOP_SECONDS = 0.05
RESAMPLER_MARGIN_SECONDS = 0.03


@dataclass(frozen=True)
class Source:
    read: Reader
    rate: int
    channels: int
    length: int
    gain: float = 1.0
    speakers: Speakers = ()

    @property
    def seconds(self) -> float:
        return self.length / self.rate

    def let_go(self, at: float, seconds: float) -> "Source":
        """The same sound, but dying away over `seconds` from a time."""
        end, fade = round((max(at, 0) + seconds) * self.rate), seconds * self.rate

        def read(start: int, stop: int) -> Samples:
            left = np.clip((end - np.arange(start, stop, dtype=np.float32)) / fade, 0, 1)
            return self.read(start, stop) * np.square(left)

        return replace(self, read=read, length=min(end, self.length))

    def render(self, start: int, stop: int, rate: int, channels: int) -> Samples:
        """A range in the device's own samples and channels."""
        if rate == self.rate:
            return self._softened(start, stop, channels)
        # Beginning where the two sample grids meet makes every range a slice of one whole.
        common = math.gcd(rate, self.rate)
        margin = round(RESAMPLER_MARGIN_SECONDS * rate)
        meeting = (start - margin) // (rate // common)
        last = -(-(stop + margin) * self.rate // rate)
        own = self._softened(meeting * (self.rate // common), last, channels)
        first = meeting * (rate // common)
        return resample(own, self.rate, rate)[:, start - first : stop - first]

    def _softened(self, start: int, stop: int, channels: int) -> Samples:
        """With both ends faded, since a sound may begin or end in the middle of a wave."""
        samples = remix(self._snapshot(start, stop), channels, self.speakers) * np.float32(
            self.gain
        )
        attack, release = round(ATTACK_SECONDS * self.rate), round(FADE_SECONDS * self.rate)
        if start < attack or stop > self.length - release:
            places = np.arange(start, stop)
            edges = np.minimum(places / attack, (self.length - 1 - places) / release)
            samples *= np.square(np.sin(np.pi / 2 * edges.clip(0, 1)))
        return samples

    def _snapshot(self, start: int, stop: int) -> Samples:
        """A copy that is not half old and half new, though another thread may be writing."""
        copy = np.array(self.read(start, stop), np.float32)
        for _ in range(3):
            if np.array_equal(copy, self.read(start, stop)):
                return copy
            copy = np.array(self.read(start, stop), np.float32)
        return np.nan_to_num(copy, posinf=0, neginf=0)  # NaN never equals itself


@dataclass(frozen=True)
class Programme:
    rate: int = 44_100
    channels: int = 2
    source: Source | None = None
    place: float = 0.0
    """Seconds into the source: where it rests, or what sounds at frame `since`."""
    since: int | None = None
    """None while paused."""
    loop: tuple[float, float] | None = None
    audition: Source | None = None
    audition_since: int = 0

    @property
    def seconds(self) -> float:
        return self.source.seconds if self.source else 0.0

    def place_at(self, frame: int) -> float:
        if self.since is None:
            return self.place
        return self._wrapped(self._unwrapped(max(frame, self.since))) / self.rate

    def is_playing_at(self, frame: int) -> bool:
        return self.since is not None and self.place_at(frame) < self.seconds

    def is_sounding_at(self, frame: int) -> bool:
        return self.is_playing_at(frame) or self._is_auditioning_at(frame)

    def paused_at(self, frame: int) -> "Programme":
        return replace(self, place=self.place_at(frame), since=None)

    def started_at(self, frame: int) -> "Programme":
        """Playing on from `place`, or from the loop's start if that is outside the loop."""
        place = self.place
        if (span := self._loop_span()) and not span[0] <= round(place * self.rate) < span[1]:
            place = span[0] / self.rate
        return replace(self, place=place, since=frame)

    def render(self, start: int, stop: int) -> Samples:
        out = np.zeros((self.channels, stop - start), np.float32)
        done = 0
        while self.source and self.since is not None and done < out.shape[1]:
            piece = self._until_seam(self.source, start + done, out.shape[1] - done)
            out[:, done : done + piece.shape[1]] = piece
            done += piece.shape[1]
        if self.audition and self._is_auditioning_at(start):
            since = self.audition_since
            out += self.audition.render(start - since, stop - since, self.rate, self.channels)
        return out

    def _until_seam(self, source: Source, frame: int, most: int) -> Samples:
        """Up to `most` samples. A loop's end melts into what leads up to its start."""
        first, span = self._wrapped(self._unwrapped(frame)), self._loop_span()
        if not span:
            return source.render(first, first + most, self.rate, self.channels)
        last = min(first + most, span[1])
        piece = source.render(first, last, self.rate, self.channels)
        fade, period = round(FADE_SECONDS * self.rate), span[1] - span[0]
        melting = max(first, span[1] - fade)
        if melting < last:
            lead_in = source.render(melting - period, last - period, self.rate, self.channels)
            tail = piece[:, melting - first :]
            tail += ramp(fade)[melting - span[1] :][: last - melting] * (lead_in - tail)
        return piece

    def _is_auditioning_at(self, frame: int) -> bool:
        elapsed = (frame - self.audition_since) / self.rate
        return self.audition is not None and elapsed < self.audition.seconds

    def _unwrapped(self, frame: int) -> int:
        return round(self.place * self.rate) + frame - (self.since or 0)

    def _wrapped(self, sample: int) -> int:
        span = self._loop_span()
        if span and sample >= span[1]:
            return span[0] + (sample - span[0]) % (span[1] - span[0])
        return sample

    def _loop_span(self) -> tuple[int, int] | None:
        """In samples; None if too little of the loop lies inside the source."""
        if not self.loop:
            return None
        start, end = max(min(self.loop), 0), min(max(self.loop), self.seconds)
        if end - start < SHORTEST_LOOP_SECONDS:
            return None
        return round(start * self.rate), int(end * self.rate + 1e-6)
