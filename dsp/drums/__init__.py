"""Playing a song's beat on another recording's kit."""

from dsp.drums.analysis import find_kit
from dsp.drums.basis_swap import BasisSwap, Decomposition, decompose
from dsp.drums.edits import nearest_attack, with_hit
from dsp.drums.hit_swap import HitSwap
from dsp.drums.kit import Kit
from dsp.drums.midi import midi_bytes
from dsp.drums.one_shots import one_shot_kit
from dsp.drums.parts import Part
from dsp.drums.settings import DrumSettings, Fader, HitEdit, Pairing, parse_mapping
from dsp.drums.swap import Swap

__all__ = [
    "BasisSwap",
    "Decomposition",
    "DrumSettings",
    "Fader",
    "HitEdit",
    "HitSwap",
    "Kit",
    "Pairing",
    "Part",
    "Swap",
    "decompose",
    "find_kit",
    "midi_bytes",
    "nearest_attack",
    "one_shot_kit",
    "parse_mapping",
    "with_hit",
]
