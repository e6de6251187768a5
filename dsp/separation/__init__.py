"""The separation job."""

from dsp.separation.settings import SeparationSettings

__all__ = ["SeparationSettings"]
