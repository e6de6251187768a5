"""A song as drums, bass, voice and other, which sum to it."""

from dataclasses import dataclass

import numpy as np

from dsp.ground.audio import Audio, Reader, Samples

LAYERS = ("drums", "bass", "voice", "other")


@dataclass(frozen=True, eq=False)
class FourLayers:
    """All at the mix's rate, channels and length. "other" is not stored: it is what is left."""

    mix: Audio
    drums: Audio
    bass: Audio
    voice: Audio | None
    """None without the voice model or a voice stem. The singer is then part of "other"."""
    notices: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """Those of `LAYERS` that this song has."""
        return tuple(name for name in LAYERS if name != "voice" or self.voice)

    def reader(self, name: str) -> Reader:
        """One of `LAYERS`, or "harmonic" for the last three. A missing voice is silent."""
        return {
            "drums": self.drums.read,
            "bass": self.bass.read,
            "voice": self.voice.read if self.voice else self._read_silence,
            "other": self._read_other,
            "harmonic": self._read_harmonic,
        }[name]

    def audio(self, name: str) -> Audio:
        """For "other" and "harmonic" this is a new full-length copy: prefer `reader`."""
        stored = {"drums": self.drums, "bass": self.bass, "voice": self.voice}.get(name)
        return stored or self.mix.with_samples(self.reader(name)(0, self.mix.length))

    def _read_harmonic(self, start: int, stop: int) -> Samples:
        return self.mix.read(start, stop) - self.drums.read(start, stop)

    def _read_other(self, start: int, stop: int) -> Samples:
        samples = self._read_harmonic(start, stop)
        samples -= self.bass.read(start, stop)
        if self.voice:
            samples -= self.voice.read(start, stop)
        return samples

    def _read_silence(self, start: int, stop: int) -> Samples:
        return np.zeros((self.mix.channels, max(stop - start, 0)), np.float32)
