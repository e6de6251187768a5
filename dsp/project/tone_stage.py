"""The tone job as a step of the render."""

from dataclasses import dataclass

from dsp import tone
from dsp.ground.audio import Reader
from dsp.ground.errors import TimbreError
from dsp.ground.layers import Layers
from dsp.ground.parallel import in_parallel
from dsp.ground.progress import Progress
from dsp.project.model import Project, Source
from dsp.project.stage import Stage
from dsp.project.studio import Studio


@dataclass(frozen=True)
class ToneComparison:
    """The song and its tone reference, and what was learnt from their harmonic layers."""

    song: Layers
    reference: Layers
    reference_tone: tone.ToneAnalysis
    match: tone.ToneMatch


def build(studio: Studio, project: Project, source: Reader, progress: Progress) -> Stage:
    both, settings = compare(studio, project, progress), project.tone
    song, reference = both.song.mix.name, both.reference.mix.name
    read = tone.render_tone(source, both.match, settings)
    if read is not source:
        return Stage(read)
    if both.match.song.silent or both.reference_tone.silent:
        reason = f"{song if both.match.song.silent else reference} has no pitched sound"
    elif settings.low_hertz >= settings.high_hertz:
        reason = "The lowest frequency is not below the highest"
    elif not (settings.balance or settings.contrast):
        reason = "Balance and contrast are both at 0"
    else:
        reason = f"{song} already matches {reference}"
    return Stage(source, (f"{reason}, so the tone stays as it is.",))


def compare(studio: Studio, project: Project, progress: Progress) -> ToneComparison:
    if project.tone_from is None:
        raise TimbreError("there is no reference for the tone yet; open one first")
    method = project.tone.method

    def analysis(layers: Layers, as_song: bool, step: Progress) -> tone.ToneAnalysis:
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
        return studio.cached("tone", inputs, analyse, step, keep_as=tone.ToneAnalysis)

    song = studio.song_layers(project, progress.part(0, 0.3))
    reference = _reference_layers(studio, project, project.tone_from, progress.part(0.3, 0.6))
    both = (song, True), (reference, False)
    own, wanted = in_parallel(lambda one, step: analysis(*one, step), both, progress.part(0.6, 1))
    match = studio.cached(
        "tone match", (song, reference, method), lambda: tone.match_tones(own, wanted), progress
    )
    return ToneComparison(song, reference, wanted, match)


def _reference_layers(
    studio: Studio, project: Project, source: Source, progress: Progress
) -> Layers:
    if project.stem_of(source):
        return studio.reference_layers(project, source, progress)
    whole = studio.reference(source, progress.part(0, 0.1))
    part = studio.cached(
        "digest", (whole,), lambda: tone.digest(whole, progress.part(0.1, 0.2)), progress
    )
    return studio.layers(part, None, project, progress.part(0.2, 1))
