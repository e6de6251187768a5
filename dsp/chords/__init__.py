"""The chords job: a reference's harmony, or a style's (after Fukayama and Goto's HarmonyMixer)."""

from dsp.chords.analysis import Chords, Harmony, analyse
from dsp.chords.audition import sound_of
from dsp.chords.bnmf import learn_bases
from dsp.chords.chart import Chart, LineNote, make_chart
from dsp.chords.choosing import clear_key
from dsp.chords.compare import Comparison, compare
from dsp.chords.excerpt import excerpt, faded
from dsp.chords.kinds import INTERVALS, KINDS, Chord
from dsp.chords.mixing import Mix, mix
from dsp.chords.patterns import Patterns, chord_name, pool, universal_bases
from dsp.chords.render import NotePlayer
from dsp.chords.search import Note, find_notes
from dsp.chords.settings import STYLES, ChordEdit, ChordSettings
from dsp.chords.timbre import Voices, comb, find_voices

__all__ = [
    "INTERVALS",
    "KINDS",
    "STYLES",
    "Chart",
    "Chord",
    "ChordEdit",
    "ChordSettings",
    "Chords",
    "Comparison",
    "Harmony",
    "LineNote",
    "Mix",
    "Note",
    "NotePlayer",
    "Patterns",
    "Voices",
    "analyse",
    "chord_name",
    "clear_key",
    "comb",
    "compare",
    "excerpt",
    "faded",
    "find_notes",
    "find_voices",
    "learn_bases",
    "make_chart",
    "mix",
    "pool",
    "sound_of",
    "universal_bases",
]
