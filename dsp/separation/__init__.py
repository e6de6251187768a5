"""Splitting a song into drums, bass, voice and other, around any stems that the user has."""

from dsp.separation.settings import SeparationSettings
from dsp.separation.split import separate
from dsp.separation.stem_names import Holds, find_stems
from dsp.separation.stems import (
    NOTHING_GIVEN,
    GivenLayers,
    Sung,
    find_bass,
    find_drums,
    find_voice,
    given_layers,
)
from dsp.separation.voice_model import (
    NO_VOICE_MODEL,
    VOICE_MODEL,
    install_voice_model,
    voice_model_state,
    voice_model_works,
)

__all__ = [
    "NOTHING_GIVEN",
    "NO_VOICE_MODEL",
    "VOICE_MODEL",
    "GivenLayers",
    "Holds",
    "SeparationSettings",
    "Sung",
    "find_bass",
    "find_drums",
    "find_stems",
    "find_voice",
    "given_layers",
    "install_voice_model",
    "separate",
    "voice_model_state",
    "voice_model_works",
]
