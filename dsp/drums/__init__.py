"""Playing a song's beat on another kit."""

from dsp.drums.analysis import find_kit
from dsp.drums.basis_swap import BasisSwap, Decomposition, decompose
from dsp.drums.built_in import built_in_kit
from dsp.drums.hit_swap import HitSwap
from dsp.drums.kit import Kit
from dsp.drums.midi import midi_bytes
from dsp.drums.one_shots import kit_of_shots, one_shot_kit
from dsp.drums.parts import Part
from dsp.drums.playing import nearest_attack, playing_of, quantising_shifts, with_changes, with_hit
from dsp.drums.settings import DrumSettings, Fader, HitChange, HitEdit, Pairing, parse_mapping
from dsp.drums.sfz import write_sfz
from dsp.drums.shot_names import named_shots
from dsp.drums.swap import Swap

__all__ = [
    "BasisSwap",
    "Decomposition",
    "DrumSettings",
    "Fader",
    "HitChange",
    "HitEdit",
    "HitSwap",
    "Kit",
    "Pairing",
    "Part",
    "Swap",
    "built_in_kit",
    "decompose",
    "find_kit",
    "kit_of_shots",
    "midi_bytes",
    "named_shots",
    "nearest_attack",
    "one_shot_kit",
    "parse_mapping",
    "playing_of",
    "quantising_shifts",
    "with_changes",
    "with_hit",
    "write_sfz",
]
