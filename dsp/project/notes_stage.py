"""The notes job as a step of the render."""

from dataclasses import replace
from functools import partial

import numpy as np

from dsp.ground.audio import Samples
from dsp.ground.progress import Progress
from dsp.notes import NoteEditor
from dsp.project.changes import Change, Changes
from dsp.project.inputs import Inputs
from dsp.project.stage import Job, Stage


def note_editor(inputs: Inputs, progress: Progress) -> NoteEditor:
    """An editor that extracts each note once, from the mix, however often it is edited."""
    song = inputs.song(progress)
    settings = replace(inputs.settings, edits=(*inputs.settings.edits, *inputs.handed))
    return NoteEditor(song, settings, partial(inputs.cached, progress=progress))


def build(inputs: Inputs, earlier: Changes, progress: Progress) -> Stage:
    editor = note_editor(inputs, progress)

    def silence(start: int, stop: int) -> Samples:
        return np.zeros((editor.song.channels, max(stop - start, 0)), np.float32)

    # An edit that no longer fits, as after relinking, must not silence the other jobs.
    difference, notices = editor.render(silence, strict=False, progress=progress)
    return Stage(() if difference is silence else (Change("harmonic", difference),), notices)


JOB = Job(
    "notes",
    layers=("harmonic",),
    wanted=lambda inputs: bool(inputs.settings.edits or inputs.handed),
    build=build,
    shared=(),
)
