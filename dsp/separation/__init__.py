"""Splitting a song into drums and the rest, by a small network or by HPSS."""

from dsp.separation.settings import SeparationSettings
from dsp.separation.split import separate

__all__ = ["SeparationSettings", "separate"]
