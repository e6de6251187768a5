"""A project's result as a file: the one path that the window and the commands both take."""

from pathlib import Path

from dsp.ground.progress import QUIET, Progress
from dsp.ground.writing import check_output, write_audio
from dsp.project.model import Project
from dsp.project.render import prepare
from dsp.project.studio import Studio


def export(
    project: Project,
    path: Path | str,
    *,
    seconds: tuple[float, float] | None = None,
    studio: Studio | None = None,
    progress: Progress = QUIET,
) -> tuple[str, ...]:
    """Render and write the result, or those `seconds` of it. Returns what to tell the user."""
    check_output(path, protect=project.paths())
    render = prepare(project, studio, progress.part(0, 0.6))
    if seconds:
        render = render.between(*seconds)
    audio = render.audio(progress.part(0.6, 0.9))
    writing = progress.part(0.9, 1, f"Writing {Path(path).name}")
    written = write_audio(
        path, audio, settings=project.export, protect=project.paths(), progress=writing
    )
    return render.notices + written
