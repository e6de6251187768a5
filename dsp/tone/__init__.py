"""Giving a song's pitched instruments the balance and the contrast of another's."""

from dsp.tone.curves import HERTZ, Gains
from dsp.tone.envelopes import frame_envelopes
from dsp.tone.excerpts import digest
from dsp.tone.layered import BandTone, LayerMatch, layer_gains, match_layers
from dsp.tone.measured import applied_gains, mean_envelopes
from dsp.tone.settings import ToneSettings
from dsp.tone.transfer import (
    ToneAnalysis,
    ToneMatch,
    analyse_tone,
    apply_gains,
    match_tones,
)

__all__ = [
    "HERTZ",
    "BandTone",
    "Gains",
    "LayerMatch",
    "ToneAnalysis",
    "ToneMatch",
    "ToneSettings",
    "analyse_tone",
    "applied_gains",
    "apply_gains",
    "digest",
    "frame_envelopes",
    "layer_gains",
    "match_layers",
    "match_tones",
    "mean_envelopes",
]
