"""A project's result as files: the one path that the window and the commands both take."""

from dataclasses import replace
from pathlib import Path

from dsp.ground.errors import TimbreError
from dsp.ground.four_layers import LAYERS
from dsp.ground.progress import QUIET, Progress
from dsp.ground.writing import check_output, write_audio
from dsp.project.model import Project
from dsp.project.render import Render, layer_of, prepare
from dsp.project.studio import Studio

Span = tuple[float, float]


def export(
    project: Project,
    path: Path | str,
    *,
    seconds: Span | None = None,
    layer: str = "all",
    studio: Studio | None = None,
    progress: Progress = QUIET,
) -> tuple[str, ...]:
    """Render and write the result, and return what the user should be told.

    `seconds` limits it to a start and an end, and `layer` to drums, bass, voice, other or harmonic.
    """
    if layer not in ("all", "harmonic", *LAYERS):
        raise TimbreError(f"there is no layer {layer[:40]!r}; use {', '.join(LAYERS)} or harmonic")
    check_output(path, protect=project.paths())
    studio = studio or Studio()
    render = prepare(project, studio, progress.part(0, 0.5))
    render = layer_of(render, layer, project, studio, progress.part(0.5, 0.6))
    return render.notices + _write(render, project, Path(path), seconds, progress.part(0.6, 1))


def stem_paths(path: Path) -> dict[str, Path]:
    """For "mix.wav": "mix drums.wav", "mix bass.wav" and so on."""
    return {layer: path.with_stem(f"{path.stem} {layer}") for layer in LAYERS}


def export_stems(
    project: Project,
    path: Path,
    *,
    seconds: Span | None = None,
    studio: Studio | None = None,
    progress: Progress = QUIET,
) -> tuple[str, ...]:
    """Write each layer of the result that the song has, under `stem_paths`."""
    paths, studio = stem_paths(path), studio or Studio()
    for target in paths.values():
        check_output(target, protect=project.paths())
    render = prepare(project, studio, progress.part(0, 0.3))
    layers = studio.song_four_layers(project, progress.part(0.3, 0.5))
    # Unless a depth was chosen, no stem's peaks need taming, so the stems still add up.
    render = replace(render, song=replace(render.song, encoding="float32"))
    notices = render.notices + layers.notices
    for index, name in enumerate(layers.names):
        step = progress.part(0.5, 1).part(index / len(LAYERS), (index + 1) / len(LAYERS))
        stem = layer_of(render, name, project, studio)
        notices += stem.notices + _write(stem, project, paths[name], seconds, step)
    return tuple(dict.fromkeys(notices))


def _write(
    render: Render, project: Project, path: Path, seconds: Span | None, progress: Progress
) -> tuple[str, ...]:
    audio = (render.between(*seconds) if seconds else render).audio(progress.part(0, 0.75))
    writing = progress.part(0.75, 1, f"Writing {path.name}")
    return write_audio(
        path, audio, settings=project.export, protect=project.paths(), progress=writing
    )
