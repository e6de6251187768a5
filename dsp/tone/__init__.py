"""The tone job."""

from dsp.tone.settings import ToneSettings

__all__ = ["ToneSettings"]
