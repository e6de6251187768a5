"""The notes job as a step of the render."""

from functools import partial

from dsp.ground.audio import Reader
from dsp.ground.progress import Progress
from dsp.notes import NoteEditor
from dsp.project.model import Project
from dsp.project.stage import Stage
from dsp.project.studio import Studio


def note_editor(studio: Studio, project: Project, progress: Progress) -> NoteEditor:
    """An editor that extracts each note once, from the mix, however often it is edited."""
    song = studio.audio(project.song, progress)
    return NoteEditor(song, project.notes, partial(studio.cached, progress=progress))


def build(studio: Studio, project: Project, source: Reader, progress: Progress) -> Stage:
    # An edit that no longer fits, as after relinking, must not silence the other jobs.
    editor = note_editor(studio, project, progress)
    return Stage(*editor.render(source, strict=False, progress=progress))
