"""A sound that the window can play and draw."""

from dataclasses import dataclass

from dsp.ground.audio import Audio, Reader


@dataclass(frozen=True, eq=False)
class Track:
    read: Reader
    """Cheap: it only slices prepared samples."""
    rate: int
    channels: int
    length: int
    peak: float
    loudness: float = float("nan")
    """In LUFS, once it is known."""

    @classmethod
    def of(cls, audio: Audio) -> "Track":
        return cls(audio.read, audio.rate, audio.channels, audio.length, audio.peak)

    @property
    def seconds(self) -> float:
        return self.length / self.rate
