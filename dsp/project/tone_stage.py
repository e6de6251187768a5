"""The tone job as a step of the render."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from dsp import tone
from dsp.ground.errors import TimbreError
from dsp.ground.layers import Layers
from dsp.ground.parallel import in_parallel
from dsp.ground.progress import Progress
from dsp.project.changes import Change, Changes
from dsp.project.inputs import Inputs
from dsp.project.model import Project, Source
from dsp.project.stage import Flag, Job, Stage


@dataclass(frozen=True)
class ToneComparison:
    """The song and its tone reference, and what was learnt from their harmonic layers."""

    song: Layers
    reference: Layers
    reference_tone: tone.ToneAnalysis
    match: tone.ToneMatch


def build(inputs: Inputs, earlier: Changes, progress: Progress) -> Stage:
    both, settings = compare(inputs, progress), inputs.settings
    song, reference = both.song.mix.name, both.reference.mix.name
    source = earlier.on("harmonic", both.song.read_harmonic)
    read = tone.render_tone(source, both.match, settings)
    if read is not source:
        return Stage((Change("harmonic", read, source),))
    if both.match.song.silent or both.reference_tone.silent:
        reason = f"{song if both.match.song.silent else reference} has no pitched sound"
    elif settings.low_hertz >= settings.high_hertz:
        reason = "The lowest frequency is not below the highest"
    elif not (settings.balance or settings.contrast):
        reason = "Balance and contrast are both at 0"
    else:
        reason = f"{song} already matches {reference}"
    return Stage(notices=(f"{reason}, so the tone stays as it is.",))


def compare(inputs: Inputs, progress: Progress) -> ToneComparison:
    if not inputs.references:
        raise TimbreError("there is no reference for the tone yet; open one first")
    method = inputs.settings.method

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

        key = (layers, method, as_song)
        return inputs.cached("tone", key, analyse, step, keep_as=tone.ToneAnalysis)

    song = inputs.song_layers(progress.part(0, 0.3))
    reference = _reference_layers(inputs, inputs.references[0], progress.part(0.3, 0.6))
    both = (song, True), (reference, False)
    own, wanted = in_parallel(lambda one, step: analysis(*one, step), both, progress.part(0.6, 1))
    match = inputs.cached(
        "tone match", (song, reference, method), lambda: tone.match_tones(own, wanted), progress
    )
    return ToneComparison(song, reference, wanted, match)


def _reference_layers(inputs: Inputs, source: Source, progress: Progress) -> Layers:
    if inputs.has_stems(source):
        return inputs.reference_layers(source, progress)
    whole = inputs.reference(source, progress.part(0, 0.1))
    part = inputs.cached(
        "digest", (whole,), lambda: tone.digest(whole, progress.part(0.1, 0.2)), progress
    )
    return inputs.excerpt_layers(part, progress.part(0.2, 1))


def with_reference(project: Project, source: Source | None) -> Project:
    return replace(project, tone_reference=source)


JOB = Job(
    "tone",
    layers=("harmonic",),
    wanted=lambda inputs: bool(inputs.settings.amount and inputs.references),
    build=build,
    references=lambda project: (project.tone_from,),
    with_reference=with_reference,
    needs_reference=True,
    analyses=lambda inputs: (
        inputs.song_layers,
        partial(_reference_layers, inputs, inputs.references[0]),
    ),
    idle=("amount", 0, 1.0),
    flags=(
        Flag(
            "tone-reference",
            "FILE",
            "take the tone from this file instead",
            lambda project, name: with_reference(project, Source(Path(name))),
        ),
    ),
)
