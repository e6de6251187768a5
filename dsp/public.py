"""The library's whole public surface. `dsp` hands these names out."""

from dsp.chords import ChordEdit, ChordSettings
from dsp.drums import DrumSettings, Fader, HitChange, HitEdit, Pairing
from dsp.ground.audio import Audio
from dsp.ground.errors import Cancelled, TimbreError
from dsp.ground.progress import Progress
from dsp.ground.reading import read_audio
from dsp.ground.writing import ExportSettings, write_audio
from dsp.instruments import Instrument, InstrumentSettings, save_instrument
from dsp.library import (
    Result,
    SongLayers,
    edit_notes,
    find_notes,
    learn,
    open_instrument,
    remix,
    revoice,
    separate,
    separate_all,
    shift,
    transfer,
)
from dsp.mix import MixSettings, Strip
from dsp.notes import Mark, NoteEdit, NoteSettings
from dsp.project import DrumSample, Project, Section, Source, Stem, open_project, save_project
from dsp.project.export import export
from dsp.project.model import LayerReference
from dsp.separation import SeparationSettings, install_voice_model
from dsp.tone import ToneSettings

__all__ = [
    "Audio",
    "Cancelled",
    "ChordEdit",
    "ChordSettings",
    "DrumSample",
    "DrumSettings",
    "ExportSettings",
    "Fader",
    "HitChange",
    "HitEdit",
    "Instrument",
    "InstrumentSettings",
    "LayerReference",
    "Mark",
    "MixSettings",
    "NoteEdit",
    "NoteSettings",
    "Pairing",
    "Progress",
    "Project",
    "Result",
    "Section",
    "SeparationSettings",
    "SongLayers",
    "Source",
    "Stem",
    "Strip",
    "TimbreError",
    "ToneSettings",
    "edit_notes",
    "export",
    "find_notes",
    "install_voice_model",
    "learn",
    "open_instrument",
    "open_project",
    "read_audio",
    "remix",
    "revoice",
    "save_instrument",
    "save_project",
    "separate",
    "separate_all",
    "shift",
    "transfer",
    "write_audio",
]
