"""Instruments: learn one from a few notes, shift a note with it, or play a solo line on it."""

from dsp.instruments.duration import Outline, find_outline
from dsp.instruments.fit import Seed
from dsp.instruments.instrument import Instrument, Lesson, assemble, learn, study
from dsp.instruments.note import Note
from dsp.instruments.revoicing import revoice
from dsp.instruments.settings import InstrumentSettings
from dsp.instruments.sfz import export_sfz
from dsp.instruments.shifting import Played, analyse_note, shift
from dsp.instruments.solo import Solo, analyse_solo
from dsp.instruments.storage import find_instrument, open_instrument, save_instrument, shipped_names

__all__ = [
    "Instrument",
    "InstrumentSettings",
    "Lesson",
    "Note",
    "Outline",
    "Played",
    "Seed",
    "Solo",
    "analyse_note",
    "analyse_solo",
    "assemble",
    "export_sfz",
    "find_instrument",
    "find_outline",
    "learn",
    "open_instrument",
    "revoice",
    "save_instrument",
    "shift",
    "shipped_names",
    "study",
]
