"""The notes job as a step of the render."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dsp.ground.audio import Audio, blocks
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.notes import NoteEdit, NoteEditor, NoteSettings, Tuner, mark_of, notes_as_midi
from dsp.project.changes import Change, Changes
from dsp.project.inputs import Inputs
from dsp.project.stage import Job, Stage
from dsp.separation import NO_VOICE_MODEL

# A note lifted from the mix may be anyone's, and a solo is the whole mix.
CHANGED = {"voice": "voice", "bass": "bass", "other": "other", "solo": "harmonic", "": "harmonic"}


def note_editor(inputs: Inputs, progress: Progress) -> NoteEditor:
    """An editor that lifts each note out once, however often it is edited."""
    catalogue = inputs.note_catalogue(progress)
    return NoteEditor(catalogue.song, inputs.settings, inputs.cached, catalogue)


def build(inputs: Inputs, earlier: Changes, progress: Progress, *, strict: bool = False) -> Stage:
    """Unless `strict`, an edit that no longer fits, as after relinking, is only a notice."""
    share = 0.8 if inputs.settings.tune else 0
    line, said = _tuned_line(inputs, progress.part(0, share))
    own = tuple(
        as_tuned(inputs, edit, progress.part(share, share)) for edit in inputs.settings.edits
    )
    editor = note_editor(inputs, progress.part(share, share))
    editor = replace(editor, settings=replace(editor.settings, edits=own))
    step = progress.part(share, 1)
    changes, notices = editor.changes([*inputs.handed, *line], strict=strict, progress=step)
    return Stage(tuple(Change(CHANGED[name], new) for name, new in changes.items()), said + notices)


def edited(inputs: Inputs, progress: Progress) -> tuple[Audio, tuple[str, ...]]:
    """The song after this job alone, and notices. A mistake in an edit is an error."""
    stage = build(inputs, Changes(), progress.part(0, 0.6), strict=True)
    song = inputs.song()
    read = Changes(stage.changes).on("all", song.read)
    spans = progress.part(0.6, 1, "Rendering").each(blocks(0, song.length, 1 << 18))
    return song.with_samples(np.hstack([read(*span) for span in spans])), stage.notices


def tuner(inputs: Inputs, progress: Progress) -> Tuner:
    """The key is looked for only if something is to be tuned."""
    settings: NoteSettings = inputs.settings
    wanted = settings.tune or any(edit.tune for edit in settings.edits)
    return Tuner(inputs.song_key(progress) if wanted else None, settings.scale, settings.tune)


def as_tuned(inputs: Inputs, edit: NoteEdit, progress: Progress) -> NoteEdit:
    """One of the user's edits, with its own tuning or the line's."""
    if edit.tune or (inputs.settings.tune and edit.acts):
        editor = note_editor(inputs, progress)
        with suppress(TimbreError):  # the editor will say what is wrong
            mark, _ = editor.locate(edit.mark, progress)
            played = editor.note(edit.mark).contour
            if not mark.layer and editor.catalogue and editor.catalogue.is_solo():
                mark = replace(mark, layer="solo")
            return tuner(inputs, progress).tuned(edit.on(mark), played).on(edit.mark)
    return edit


def _tuned_line(inputs: Inputs, progress: Progress) -> tuple[list[NoteEdit], tuple[str, ...]]:
    """The edits that tune the singer's or soloist's notes that have none yet, and notices."""
    settings: NoteSettings = inputs.settings
    if not settings.tune:
        return [], ()
    catalogue = inputs.note_catalogue(progress.part(0, 0))
    layer = "solo" if catalogue.is_solo(progress.part(0, 0.05)) else "voice"
    if layer == "voice" and not catalogue.has_voice:
        return [], ("The singer cannot be tuned.", NO_VOICE_MODEL)
    if not (notes := catalogue.notes(layer, progress=progress.part(0.05, 0.8))):
        return [], (f"No singing was found in {catalogue.song.name}, so nothing was tuned.",)
    tuning, own = tuner(inputs, progress.part(0.8, 1)), [e.mark for e in settings.edits if e.acts]
    edits = tuning.line([note for note in notes if not any(map(mark_of(note).clashes, own))])
    if not tuning.key and settings.scale != "chromatic":
        return edits, ("No key was heard, so each note was tuned to its nearest semitone.",)
    return edits, () if edits or own else ("Every note is in tune already.",)


def midi_of(
    inputs: Inputs,
    layers: Sequence[str],
    progress: Progress,
    span: tuple[float, float] = (0.0, np.inf),
) -> tuple[bytes, tuple[str, ...]]:
    """The notes of some layers, or with none named of all, as edited. With notices."""
    catalogue = inputs.note_catalogue(progress.part(0, 0))
    notes = catalogue.in_layers(layers, *span, progress.part(0, 0.8))
    beats, key = inputs.song_beats(progress.part(0.8, 0.9)), inputs.song_key(progress.part(0.9, 1))
    edits = [as_tuned(inputs, edit, progress.part(1, 1)) for edit in inputs.settings.edits]
    edits += _tuned_line(inputs, progress.part(1, 1))[0]
    steady = () if beats.found else ("No beat was heard, so the MIDI file has an even tempo.",)
    return notes_as_midi(catalogue, notes, beats, key, edits), steady if notes else (
        "No notes were found.",
    )


JOB = Job(
    "notes",
    layers=("voice", "bass", "other", "harmonic"),
    wanted=lambda inputs: bool(inputs.settings.edits or inputs.handed or inputs.settings.tune),
    build=build,
    shared=("tune", "scale"),
)
