"""The chords job: give a song the harmony of a reference (Fukayama and Goto's HarmonyMixer)."""

from dsp.chords.analysis import Harmony, analyse
from dsp.chords.audition import sound_of
from dsp.chords.bnmf import learn_bases
from dsp.chords.compare import Comparison, compare
from dsp.chords.mixing import Mix, mix
from dsp.chords.patterns import INTERVALS, Chords, Patterns, adapt, chord_name, pool
from dsp.chords.render import NotePlayer
from dsp.chords.search import Note, find_notes
from dsp.chords.settings import ChordSettings
from dsp.chords.timbre import Voices, find_voices

__all__ = [
    "INTERVALS",
    "ChordSettings",
    "Chords",
    "Comparison",
    "Harmony",
    "Mix",
    "Note",
    "NotePlayer",
    "Patterns",
    "Voices",
    "adapt",
    "analyse",
    "chord_name",
    "compare",
    "find_notes",
    "find_voices",
    "learn_bases",
    "mix",
    "pool",
    "sound_of",
]
