"""Giving a song's pitched instruments the balance and the contrast of another's."""

from dsp.tone.curves import HERTZ, Gains
from dsp.tone.envelopes import frame_envelopes
from dsp.tone.settings import ToneSettings
from dsp.tone.transfer import (
    ToneAnalysis,
    analyse_tone,
    mean_envelopes,
    render_tone,
    tone_gains,
    transfer_tone,
)

__all__ = [
    "HERTZ",
    "Gains",
    "ToneAnalysis",
    "ToneSettings",
    "analyse_tone",
    "frame_envelopes",
    "mean_envelopes",
    "render_tone",
    "tone_gains",
    "transfer_tone",
]
