"""The tone job as a step of the render."""

from dsp import tone
from dsp.ground.audio import Reader
from dsp.ground.errors import TimbreError
from dsp.ground.layers import Layers
from dsp.ground.progress import Progress
from dsp.project.model import Project
from dsp.project.stage import Stage
from dsp.project.studio import Studio


def build(studio: Studio, project: Project, source: Reader, progress: Progress) -> Stage:
    (song, own), (reference, wanted) = analyses(studio, project, progress)
    settings = project.tone
    if own.silent or wanted.silent:
        name = (song if own.silent else reference).mix.name
        return Stage(source, (f"{name} has no pitched sound, so the tone stays as it is.",))
    if settings.low_hertz >= settings.high_hertz:
        notice = "The lowest frequency is not below the highest, so the tone stays as it is."
        return Stage(source, (notice,))
    read = tone.render_tone(source, own, wanted, settings)
    if read is source and settings.balance and settings.contrast:
        return Stage(source, (f"{song.mix.name} already has the tone of {reference.mix.name}.",))
    return Stage(read)


def analyses(
    studio: Studio, project: Project, progress: Progress
) -> list[tuple[Layers, tone.ToneAnalysis]]:
    """The layers of the song and of its tone reference, each with its harmonic layer's tone."""
    if project.tone_from is None:
        raise TimbreError("there is no reference for the tone yet; open one first")
    method = project.tone.method

    def analysed(layers: Layers, as_song: bool, step: Progress) -> tuple[Layers, tone.ToneAnalysis]:
        def analyse() -> tone.ToneAnalysis:
            return tone.analyse_tone(
                layers.read_harmonic,
                layers.mix.length,
                layers.mix.rate,
                method=method,
                as_song=as_song,
                progress=step.part(0, 1, f"Measuring the tone of {layers.mix.name}"),
            )

        inputs = (layers, method, as_song)
        return layers, studio.cached("tone", inputs, analyse, step, keep_as=tone.ToneAnalysis)

    song = studio.song_layers(project, progress.part(0, 0.3))
    reference = studio.reference_layers(project, project.tone_from, progress.part(0.3, 0.6))
    return [
        analysed(song, True, progress.part(0.6, 0.85)),
        analysed(reference, False, progress.part(0.85, 1)),
    ]
