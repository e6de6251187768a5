"""The notes job."""

from dsp.notes.settings import NoteSettings

__all__ = ["NoteSettings"]
