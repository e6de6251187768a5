"""The instruments job."""

from dsp.instruments.settings import InstrumentSettings

__all__ = ["InstrumentSettings"]
