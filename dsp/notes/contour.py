"""A note's pitch as a curve in time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.ground.pitch import midi_to_hertz

Curve = NDArray[np.float64]
FRAME_RATE = 250
STEPS_PER_SECOND = 4000  # of the phase: coarser steps would buzz in the high partials


@dataclass(frozen=True, eq=False)
class Contour:
    """MIDI pitch at evenly spaced times from `start` to `end` seconds, held beyond them."""

    start: float
    end: float
    pitch: Curve

    @property
    def seconds(self) -> float:
        return self.end - self.start

    @cached_property
    def times(self) -> Curve:
        return np.linspace(self.start, self.end, len(self.pitch))

    @cached_property
    def centre(self) -> float:
        """The pitch that one would name."""
        return float(np.median(self.pitch))

    @property
    def mean_hertz(self) -> float:
        return float(self.cycles_at(self.end)) / self.seconds

    def pitch_at(self, times: ArrayLike) -> Curve:
        return np.interp(np.asarray(times), self.times, self.pitch)

    def cycles_at(self, times: ArrayLike) -> Curve:
        """The periods completed since `start`."""
        return np.interp(np.asarray(times), *self._phase)

    def time_of(self, cycles: ArrayLike) -> Curve:
        """The inverse of `cycles_at`."""
        return np.interp(np.asarray(cycles), *self._phase[::-1])

    @cached_property
    def _phase(self) -> tuple[Curve, Curve]:
        inside = np.linspace(self.start, self.end, int(self.seconds * STEPS_PER_SECOND) + 2)
        times = np.concatenate([[self.start - 60], inside, [self.end + 60]])
        hertz = midi_to_hertz(self.pitch_at(times))
        cycles = np.append(0, np.cumsum(np.diff(times) * (hertz[1:] + hertz[:-1]) / 2))
        return times, cycles - cycles[1]


@dataclass(frozen=True, eq=False)
class Found(Contour):
    """A note that was found in one of a song's layers."""

    layer: str


def frame_times(start: float, end: float) -> Curve:
    """The times of a contour between two others."""
    return np.linspace(start, end, max(round((end - start) * FRAME_RATE), 1) + 1)


def smooth(values: NDArray, seconds: float) -> NDArray:
    """A Hann average `seconds` long along the last axis, which runs at `FRAME_RATE`.

    Near the ends it averages what there is, so that a constant stays constant.
    """
    half = max(round(seconds * FRAME_RATE / 2), 1)
    window, length = np.hanning(2 * half + 1), values.shape[-1]
    size = 1 << (length + 2 * half).bit_length()
    spread = np.fft.ifft(np.fft.fft(values, size) * np.fft.fft(window, size))
    spread = spread[..., half : half + length]
    covered = np.convolve(np.ones(length), window)[half : half + length]
    return (spread if np.iscomplexobj(values) else spread.real) / covered
