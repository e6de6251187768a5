"""Giving a song's pitched instruments the balance and the contrast of another's."""

from dsp.tone.curves import HERTZ, Gains
from dsp.tone.envelopes import frame_envelopes
from dsp.tone.excerpts import digest
from dsp.tone.settings import ToneSettings
from dsp.tone.transfer import (
    ToneAnalysis,
    ToneMatch,
    analyse_tone,
    match_tones,
    mean_envelopes,
    render_tone,
    transfer_tone,
)

__all__ = [
    "HERTZ",
    "Gains",
    "ToneAnalysis",
    "ToneMatch",
    "ToneSettings",
    "analyse_tone",
    "digest",
    "frame_envelopes",
    "match_tones",
    "mean_envelopes",
    "render_tone",
    "transfer_tone",
]
