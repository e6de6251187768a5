"""The chords job."""

from dsp.chords.settings import ChordSettings

__all__ = ["ChordSettings"]
