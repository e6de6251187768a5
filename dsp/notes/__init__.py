"""Grab one note inside a recording, and move, bend or reshape it."""

from dsp.notes.contour import Contour
from dsp.notes.edit_file import format_edits, read_edits, read_midi_marks
from dsp.notes.editor import NoteEditor, edit_notes
from dsp.notes.extraction import Note, extract
from dsp.notes.finding import find_notes, mark_of, note_at, note_in_box
from dsp.notes.settings import Mark, NoteEdit, NoteSettings

__all__ = [
    "Contour",
    "Mark",
    "Note",
    "NoteEdit",
    "NoteEditor",
    "NoteSettings",
    "edit_notes",
    "extract",
    "find_notes",
    "format_edits",
    "mark_of",
    "note_at",
    "note_in_box",
    "read_edits",
    "read_midi_marks",
]
