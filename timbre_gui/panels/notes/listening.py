"""Hearing the selected notes alone, or everything but them. All of this runs in workers."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from dsp.ground.audio import Audio, Reader
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.notes import Mark, NoteEdit
from dsp.notes.editor import swapped
from dsp.project import Project, Studio, prepare
from dsp.project.inputs import Inputs
from dsp.project.notes_stage import JOB, as_tuned, note_editor
from timbre_gui.state.session import Solo


def edit_of(project: Project, mark: Mark) -> NoteEdit:
    return next((edit for edit in project.notes.edits if edit.mark == mark), NoteEdit(mark))


def sound_of(mark: Mark, studio: Studio, project: Project, progress: Progress) -> Audio:
    """One note as it is edited; a muted one as it would be."""
    editor = note_editor(inputs := JOB.inputs(project, studio), progress)
    _, after = editor.played(
        replace(_as_heard(inputs, project, mark, progress), mute=False), progress
    )
    return editor.song.with_samples(after.samples)


def _as_heard(inputs: Inputs, project: Project, mark: Mark, progress: Progress) -> NoteEdit:
    edit = edit_of(project, mark)
    if not edit.acts and mark.layer in ("voice", "solo"):
        edit = replace(edit, tune=project.notes.tune or None)
    return as_tuned(inputs, edit, progress)


def solo_of(part: str, marks: tuple[Mark, ...]) -> Solo | None:
    """`part` is "all", "note" or "rest"."""
    if part == "all" or not marks:
        return None
    if part == "note":
        return Solo("Selected notes", partial(_notes, marks))
    return Solo("Without the selected notes", partial(_rest, marks))


def _notes(marks: tuple[Mark, ...], studio: Studio, project: Project, progress: Progress) -> Reader:
    editor, changes = note_editor(inputs := JOB.inputs(project, studio), progress), []
    for mark in progress.each(marks):
        with suppress(TimbreError):  # the tab says which note does not sound
            changes.append(
                (None, editor.played(_as_heard(inputs, project, mark, progress), progress)[1])
            )
    return partial(swapped, changes, editor.song)


def _rest(marks: tuple[Mark, ...], studio: Studio, project: Project, progress: Progress) -> Reader:
    others = [edit for edit in project.notes.edits if edit.mark not in marks]
    edits = (*others, *(NoteEdit(mark, mute=True) for mark in marks))
    return prepare(project.with_settings("notes", edits=edits), studio, progress).read
