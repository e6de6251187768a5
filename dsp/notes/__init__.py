"""Grab one note inside a recording, and move, bend or reshape it."""

from dsp.notes.catalogue import Catalogue
from dsp.notes.contour import Contour, Found
from dsp.notes.edit_file import format_edits, read_edits, read_midi_marks
from dsp.notes.editor import NoteEditor
from dsp.notes.export import notes_as_midi
from dsp.notes.extraction import Note, extract
from dsp.notes.finding import find_notes, mark_of, note_at, note_in_box
from dsp.notes.settings import NOTE_LAYERS, Mark, NoteEdit, NoteSettings
from dsp.notes.tuning import Tuner

__all__ = [
    "NOTE_LAYERS",
    "Catalogue",
    "Contour",
    "Found",
    "Mark",
    "Note",
    "NoteEdit",
    "NoteEditor",
    "NoteSettings",
    "Tuner",
    "extract",
    "find_notes",
    "format_edits",
    "mark_of",
    "note_at",
    "note_in_box",
    "notes_as_midi",
    "read_edits",
    "read_midi_marks",
]
