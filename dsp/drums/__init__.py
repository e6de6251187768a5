"""The drums job."""

from dsp.drums.settings import DrumSettings

__all__ = ["DrumSettings"]
