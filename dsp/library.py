"""Each job as one call, from sound to sound. `dsp` exports these."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from dsp import instruments, notes, separation
from dsp.chords import ChordSettings
from dsp.drums import DrumSettings
from dsp.ground.audio import Audio, checked
from dsp.ground.errors import TimbreError
from dsp.ground.progress import QUIET, Progress
from dsp.instruments import Instrument, InstrumentSettings
from dsp.mix import MixSettings
from dsp.notes import Mark, NoteEdit, NoteSettings
from dsp.project import Project, Studio, notes_stage, prepare
from dsp.project.inputs import Inputs
from dsp.project.render import Render
from dsp.separation import SeparationSettings
from dsp.tone import ToneSettings


class Result(NamedTuple):
    audio: Audio
    notices: tuple[str, ...]
    """What a user should be told, such as a job that found nothing to act on."""


def separate(
    song: Audio, settings: SeparationSettings | None = None, *, progress: Progress = QUIET
) -> tuple[Audio, Audio]:
    """The drum layer and the harmonic layer, which sum to the song."""
    layers = separation.separate(checked(song), settings, progress=progress)
    return layers.drum_layer(), layers.harmonic_layer()


class SongLayers(NamedTuple):
    drums: Audio
    bass: Audio
    voice: Audio | None
    """None without the voice model; the singer is then in `other`, and a notice says so."""
    other: Audio
    notices: tuple[str, ...]


def separate_all(
    song: Audio, settings: SeparationSettings | None = None, *, progress: Progress = QUIET
) -> SongLayers:
    """Drums, bass, voice and other, which sum to the song."""
    project = Project(separation=settings or SeparationSettings())
    four = Studio().four_layers(checked(song), None, project, progress)
    return SongLayers(four.drums, four.bass, four.voice, four.audio("other"), four.notices)


def transfer(
    song: Audio,
    reference: Audio,
    *,
    drums: DrumSettings | None = None,
    tone: ToneSettings | None = None,
    chords: ChordSettings | None = None,
    mix: MixSettings | None = None,
    separation: SeparationSettings | None = None,
    progress: Progress = QUIET,
) -> Result:
    """The song with the reference's drums, tone, chords and mix: those that are given settings."""
    if not (drums or tone or chords or mix):
        raise TimbreError("give drums=, tone=, chords= or mix= the settings of a job to do")
    studio = Studio()
    project = Project(
        studio.hold(song),
        studio.hold(reference),
        separation=separation or SeparationSettings(),
        drums=drums or DrumSettings(amount=0),
        tone=tone or ToneSettings(amount=0),
        chords=chords or ChordSettings(amount=0),
        mix=mix or MixSettings(),
    )
    return _result(project, studio, progress)


def remix(
    song: Audio,
    mix: MixSettings,
    *,
    separation: SeparationSettings | None = None,
    progress: Progress = QUIET,
) -> Result:
    """The song with its layers' faders moved or at a fixed loudness, which needs no reference."""
    studio = Studio()
    project = Project(studio.hold(song), separation=separation or SeparationSettings(), mix=mix)
    return _result(project, studio, progress)


def find_notes(
    song: Audio,
    start: float = 0.0,
    end: float | None = None,
    *,
    layer: str | None = None,
    progress: Progress = QUIET,
) -> tuple[Mark, ...]:
    """The notes between two times in seconds, in order of their starts, of one layer or of all."""
    catalogue = _note_inputs(song, NoteSettings()).note_catalogue()
    end = song.seconds if end is None else end
    found = catalogue.in_layers([layer.strip().lower()] if layer else [], start, end, progress)
    return tuple(map(notes.mark_of, found))


def edit_notes(
    song: Audio,
    edits: Sequence[NoteEdit],
    settings: NoteSettings | None = None,
    *,
    progress: Progress = QUIET,
) -> Result:
    """`edits` follow any that `settings` holds. Away from them the song keeps its samples."""
    settings = settings or NoteSettings()
    inputs = _note_inputs(song, replace(settings, edits=(*settings.edits, *edits)))
    return Result(*notes_stage.edited(inputs, progress))


def _note_inputs(song: Audio, settings: NoteSettings) -> Inputs:
    studio = Studio()
    return notes_stage.JOB.inputs(Project(studio.hold(song), notes=settings), studio)


def learn(
    recordings: Sequence[Audio], name: str = "instrument", *, progress: Progress = QUIET
) -> tuple[Instrument, tuple[str, ...]]:
    """An instrument from notes or scales, and a notice for each recording that was skipped."""
    return instruments.learn([checked(audio) for audio in recordings], name, progress)


def open_instrument(name: str | Path) -> Instrument:
    """An instrument file, or a shipped instrument by its name."""
    return instruments.open_instrument(instruments.find_instrument(name))


def shift(
    note: Audio,
    settings: InstrumentSettings,
    instrument: Instrument | None = None,
    *,
    progress: Progress = QUIET,
) -> Result:
    """One recorded note at the settings' pitch ratio and duration."""
    seed = instruments.analyse_note(checked(note), progress.part(0, 0.6, "Modelling"))
    played = instruments.shift(seed, settings, instrument)
    return _rendered(played, progress.part(0.6, 1))


def revoice(
    solo: Audio,
    instrument: Instrument,
    settings: InstrumentSettings | None = None,
    *,
    progress: Progress = QUIET,
) -> Result:
    """A solo line played on an instrument."""
    line = instruments.analyse_solo(checked(solo), progress.part(0, 0.5, "Following the line"))
    played = instruments.revoice(line, instrument, settings or InstrumentSettings())
    return _rendered(played, progress.part(0.5, 1))


def _result(project: Project, studio: Studio, progress: Progress) -> Result:
    render = prepare(project, studio, progress.part(0, 0.7))
    return Result(render.audio(progress.part(0.7, 1)), render.notices)


def _rendered(played: instruments.Played, progress: Progress) -> Result:
    return Result(Render(played.source, played.length, played.read).audio(progress), played.notices)
