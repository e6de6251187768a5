"""The audio value. Samples are float32, shaped (channels, length), everywhere in the project."""

import hashlib
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import soxr
from numpy.typing import NDArray

from dsp.ground.errors import TimbreError
from dsp.ground.speakers import ORDER, Speakers, are_known, resolved, stereo_matrix

Samples = NDArray[np.float32]
Reader = Callable[[int, int], Samples]
"""`read(start, stop)` gives that range of a sound, with zeros beyond either end.

The caller must not write to what it gets.
"""
Tags = tuple[tuple[str, str], ...]
"""Names and texts. A name comes once for each of its values, as with two artists."""


@dataclass(frozen=True)
class Picture:
    data: bytes = field(repr=False)
    mime: str
    kind: int = 3
    """As ID3 and FLAC number them; 3 is the front cover."""
    description: str = ""


@dataclass(frozen=True, eq=False)
class Audio:
    """A sound and where it came from. Treat `samples` as read-only."""

    samples: Samples
    rate: int
    name: str = "audio"
    encoding: str = "float32"
    """How the file stored it: pcm8, pcm16, pcm24, pcm32, float32, float64 or lossy."""
    tags: Tags = ()
    speakers: Speakers = ()
    """The loudspeaker of each channel, such as "FL" or "LFE". Empty means the usual ones."""
    pictures: tuple[Picture, ...] = ()
    replay_gain_of: str = ""
    """The fingerprint of the sound that the ReplayGain tags were measured on."""

    def __post_init__(self) -> None:
        samples = np.atleast_2d(np.asarray(self.samples, np.float32))
        if samples.ndim != 2 or samples.shape[0] > max(64, samples.shape[1]):
            raise TimbreError(f"{self.name}: samples must be shaped (channels, length)")
        if not are_known(self.speakers):
            raise TimbreError(f"{self.name}: name each speaker once, from {', '.join(ORDER)}")
        object.__setattr__(self, "samples", samples)
        if len(self.speakers) != len(samples):
            object.__setattr__(self, "speakers", ())

    @property
    def channels(self) -> int:
        return self.samples.shape[0]

    @property
    def length(self) -> int:
        return self.samples.shape[1]

    @property
    def seconds(self) -> float:
        return self.length / self.rate

    @property
    def layout(self) -> Speakers:
        """The loudspeaker of each channel, whether or not the file named them."""
        return resolved(self.speakers, self.channels)

    @cached_property
    def fingerprint(self) -> str:
        """Names the content, for caches: equal sounds have equal fingerprints."""
        digest = hashlib.sha256(f"{self.rate} {self.samples.shape} {self.layout}".encode())
        # A checksum per block is several times faster than hashing every sample.
        for channel in self.samples:
            for start, stop in blocks(0, self.length, 1 << 16):
                digest.update(
                    zlib.crc32(np.ascontiguousarray(channel[start:stop]).data).to_bytes(4)
                )
        return digest.hexdigest()[:32]

    @cached_property
    def peak(self) -> float:
        return float(max(self.samples.max(initial=0), -self.samples.min(initial=0)))

    def read(self, start: int, stop: int) -> Samples:
        """This sound as a `Reader`."""
        return padded(self.samples, start, stop)

    def with_samples(self, samples: NDArray[np.floating]) -> "Audio":
        """Other samples, with the same rate, name and file properties."""
        return replace(self, samples=np.asarray(samples, np.float32))

    def between(self, start: float, end: float) -> "Audio":
        """The part between two times in seconds."""
        first, last = (max(round(time * self.rate), 0) for time in (start, end))
        return self.with_samples(self.samples[:, first:last])

    def at_rate(self, rate: int) -> "Audio":
        if rate == self.rate:
            return self
        return replace(self, samples=resample(self.samples, self.rate, rate), rate=rate)

    def with_channels(self, channels: int) -> "Audio":
        return self.with_samples(remix(self.samples, channels, self.speakers))


def checked(audio: Audio) -> Audio:
    """For a sound that a program made; files are checked as they are read."""
    if not audio.length:
        raise TimbreError(f"{audio.name}: it holds no samples")
    if not np.isfinite(audio.peak):
        raise TimbreError(f"{audio.name}: it holds samples that are NaN or infinite")
    return audio


def in_wav_order(audio: Audio) -> Audio:
    """The same sound, with its channels in the order that files and devices expect."""
    order = np.argsort([ORDER.index(name) for name in audio.speakers])
    if np.all(np.diff(order) > 0):
        return audio
    speakers = tuple(audio.speakers[index] for index in order)
    return replace(audio, samples=audio.samples[order], speakers=speakers)


def padded(samples: NDArray, start: int, stop: int) -> NDArray:
    """`samples[..., start:stop]`, with zeros where the range leaves the array."""
    length = samples.shape[-1]
    if 0 <= start <= stop <= length:
        return samples[..., start:stop]
    out = np.zeros((*samples.shape[:-1], max(stop - start, 0)), samples.dtype)
    first, last = max(start, 0), min(stop, length)
    if first < last:
        out[..., first - start : last - start] = samples[..., first:last]
    return out


def add_at(mix: NDArray, sound: NDArray, start: int) -> None:
    """Add `sound` into `mix` from sample `start`; whatever falls outside is dropped."""
    first, last = max(start, 0), min(start + sound.shape[-1], mix.shape[-1])
    if first < last:
        mix[..., first:last] += sound[..., first - start : last - start]


def blocks(start: int, stop: int, size: int) -> list[tuple[int, int]]:
    """Consecutive ranges of at most `size` that cover a range."""
    return [(first, min(first + size, stop)) for first in range(start, stop, size)]


def resample(samples: NDArray[np.floating], rate: float, new_rate: float) -> Samples:
    """Band-limited resampling along the last axis of one or two."""
    frames = np.ascontiguousarray(samples.T, np.float32)
    return np.ascontiguousarray(soxr.resample(frames, rate, new_rate).T)


def mono(samples: Samples) -> Samples:
    """One channel, shaped (length,). Channels in opposite phase add instead of cancelling."""
    if len(samples) == 1:
        return samples[0]
    sparse = samples[:, :: max(samples.shape[1] >> 17, 1)].astype(np.float64)
    covariance = sparse @ sparse.T
    powers = covariance.diagonal()
    loudest = powers.argmax()
    opposed = covariance[loudest] < -0.5 * np.sqrt(powers * powers[loudest])
    return (np.where(opposed, -1, 1) / len(samples)).astype(np.float32) @ samples


def remix(samples: Samples, channels: int, speakers: Speakers = ()) -> Samples:
    """The same sound on another number of channels."""
    if len(samples) == channels:
        return samples
    if channels == 2 and len(samples) > 2:
        return stereo_matrix(resolved(speakers, len(samples))) @ samples
    return np.repeat(mono(samples)[None], channels, axis=0)


def rms(samples: NDArray[np.floating]) -> float:
    if not samples.size:
        return 0.0
    flat = samples.reshape(-1)
    energy = sum(
        np.square(flat[a:b], dtype=np.float64).sum() for a, b in blocks(0, flat.size, 1 << 18)
    )
    return float(np.sqrt(energy / flat.size))
