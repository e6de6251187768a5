"""A sound that the window can play and draw."""

from dataclasses import dataclass, replace

from dsp.ground.audio import Audio, Reader, blocks, remix
from dsp.ground.loudness import played_loudness
from dsp.ground.speakers import Speakers


@dataclass(frozen=True, eq=False)
class Track:
    read: Reader
    """Cheap: it only slices prepared samples."""
    rate: int
    channels: int
    length: int
    peak: float
    loudness: float = float("nan")
    """In LUFS, as it is played, once that is known."""
    speakers: Speakers = ()

    @classmethod
    def of(cls, audio: Audio) -> "Track":
        return cls(
            audio.read,
            audio.rate,
            audio.channels,
            audio.length,
            audio.peak,
            speakers=audio.speakers,
        )

    def measured(self) -> "Track":
        """With the peak and the loudness of what two speakers play."""
        played = (
            remix(self.read(*span), min(self.channels, 2), self.speakers)
            for span in blocks(0, self.length, 1 << 18)
        )
        peak = max(max(float(part.max()), -float(part.min())) for part in played)
        loudness = played_loudness(self.read, self.length, self.rate, self.speakers)
        return replace(self, peak=peak, loudness=loudness)

    @property
    def seconds(self) -> float:
        return self.length / self.rate
