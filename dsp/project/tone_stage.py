"""The tone job as a step of the render."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from pathlib import Path

import numpy as np

from dsp import tone
from dsp.ground.audio import Reader, Samples
from dsp.ground.errors import TimbreError
from dsp.ground.four_layers import FourLayers
from dsp.ground.layers import Layers
from dsp.ground.parallel import in_parallel
from dsp.ground.progress import Progress
from dsp.project import digests
from dsp.project.changes import PITCHED, Change, Changes
from dsp.project.inputs import Inputs
from dsp.project.model import LayerReference, Project, Source
from dsp.project.stage import Analysis, Flag, Job, Stage


@dataclass(frozen=True, eq=False)
class ToneComparison:
    """One layer of the song and of its reference, and the gains between them."""

    song: Reader
    song_tone: tone.ToneAnalysis
    reference: Reader
    reference_tone: tone.ToneAnalysis
    reference_name: str
    gains: tone.Gains


def build(inputs: Inputs, earlier: Changes, progress: Progress) -> Stage:
    (compared, notices), settings = compare(inputs, progress), inputs.settings
    changes = []
    for layer, one in compared.items():
        old = earlier.on(layer, one.song)
        if (new := tone.apply_gains(old, one.song_tone, one.gains, settings.rho)) is not old:
            changes.append(Change(layer, new, old))
    if changes or not compared:
        return Stage(tuple(changes), notices)
    song, one = inputs.song().name, next(iter(compared.values()))
    if one.song_tone.silent or one.reference_tone.silent:
        reason = f"{song if one.song_tone.silent else one.reference_name} has no pitched sound"
    elif settings.low_hertz >= settings.high_hertz:
        reason = "The lowest frequency is not below the highest"
    elif not (settings.balance or settings.contrast):
        reason = "Balance and contrast are both at 0"
    else:
        reason = f"{song} already matches {one.reference_name}"
    return Stage(notices=(*notices, f"{reason}, so the tone stays as it is."))


def compare(
    inputs: Inputs, progress: Progress, *, idle_too: bool = False
) -> tuple[dict[str, ToneComparison], tuple[str, ...]]:
    """The layers that can be changed, and notices of those that cannot.

    A layer whose amount is 0 is left out, unless `idle_too`.
    """
    if not inputs.references:
        raise TimbreError("there is no reference for the tone yet; open one first")
    if inputs.settings.method == "paper":
        unused = ("The paper's method has one reference for all layers.",)
        return {"harmonic": _compare_harmonic(inputs, progress)}, unused * bool(
            inputs.files["tone_references"]
        )
    song = inputs.song_four_layers(progress.part(0, 0.3))
    sources, notices = sources_of(inputs), list(song.notices)
    wanted = [layer for layer in sources if idle_too or getattr(inputs.settings, layer)]
    if not wanted:
        notices.append("Every layer's amount is 0, so the tone stays as it is.")
    compared: dict[str, ToneComparison] = {}
    for source in dict.fromkeys(sources[layer] for layer in wanted):
        reference = digests.four_layers(inputs, source, progress.part(0.3, 0.6))
        own = [layer for layer in wanted if sources[layer] == source]
        compared |= _compare_layers(inputs, song, reference, own, progress.part(0.6, 1))
        notices += digests.shared(inputs, song, reference, own, "tone", progress)[1]
    return compared, tuple(notices)


def sources_of(inputs: Inputs) -> dict[str, Source]:
    """The reference of each layer that has one."""
    common = inputs.files["tone_from"]
    own = {item.layer: item.source for item in inputs.files["tone_references"]}
    return {layer: source for layer in PITCHED if (source := own.get(layer, common))}


def _compare_layers(
    inputs: Inputs, song: FourLayers, reference: FourLayers, wanted: list[str], progress: Progress
) -> dict[str, ToneComparison]:
    sides = song, reference
    shared = tuple(digests.shared(inputs, song, reference, PITCHED, "tone", progress)[0])
    groups = list(dict.fromkeys([shared, *((layer,) for layer in shared)]))

    def analysis(item: tuple[FourLayers, tuple[str, ...]], step: Progress) -> tone.ToneAnalysis:
        return _analysis(inputs, *item, step)

    def match() -> dict[str, tone.LayerMatch]:
        items = [(side, names) for side in sides for names in groups]
        found = dict(zip(items, in_parallel(analysis, items, progress.part(0, 0.7))))
        if any(one.silent for one in found.values()):
            return {}
        own, other = (
            tone.BandTone(found[side, shared], {n: found[side, (n,)] for n in shared})
            for side in sides
        )
        readers = {layer: song.reader(layer) for layer in shared}
        return tone.match_layers(own, other, readers, progress.part(0.7, 1, "Matching the tone"))

    if not set(shared) & set(wanted):
        return {}
    matches = inputs.cached("tone match", sides, match, progress)
    chosen = {layer: matches[layer] for layer in wanted if layer in matches}
    key = (sides, tuple(chosen), inputs.settings)  # a fader of the mix should not wait for this
    all_gains = inputs.cached("tone gains", key, partial(tone.layer_gains, chosen, inputs.settings))
    return {
        layer: ToneComparison(
            song.reader(layer),
            matches[layer].song,
            reference.reader(layer),
            matches[layer].reference,
            reference.mix.name,
            gains,
        )
        for layer, gains in all_gains.items()
    }


def _compare_harmonic(inputs: Inputs, progress: Progress) -> ToneComparison:
    song = inputs.song_layers(progress.part(0, 0.3))
    reference = digests.two_layers(inputs, inputs.references[0], progress.part(0.3, 0.6))
    own, wanted = in_parallel(
        lambda side, step: _analysis(inputs, side, (), step),
        (song, reference),
        progress.part(0.6, 1),
    )
    gains = tone.match_tones(own, wanted).gains(inputs.settings)
    return ToneComparison(
        song.read_harmonic, own, reference.read_harmonic, wanted, reference.mix.name, gains
    )


def _analysis(
    inputs: Inputs, layers: Layers | FourLayers, names: tuple[str, ...], progress: Progress
) -> tone.ToneAnalysis:
    """Of the sum of some of four layers, or of the harmonic one of two."""
    mix, method = layers.mix, inputs.settings.method

    def read(start: int, stop: int) -> Samples:
        if isinstance(layers, Layers):
            return layers.read_harmonic(start, stop)
        return reduce(np.add, (layers.reader(name)(start, stop) for name in names))

    step = progress.part(0, 1, f"Measuring the tone of {mix.name}")
    analyse = partial(tone.analyse_tone, read, mix.length, mix.rate, method=method, progress=step)
    return inputs.cached(
        "tone", (layers, names, method), analyse, progress, keep_as=tone.ToneAnalysis
    )


def _analyses(inputs: Inputs) -> Sequence[Analysis]:
    """The song comes last, since its long work shares out best over the cores that are left."""
    if inputs.settings.method == "paper":
        return partial(digests.two_layers, inputs, inputs.references[0]), inputs.song_layers
    return partial(digests.four_layers, inputs, inputs.references[0]), inputs.song_four_layers


def with_reference(project: Project, source: Source | None) -> Project:
    """For every layer."""
    return replace(project, tone_reference=source, tone_references=())


def with_layer_reference(project: Project, layer: str, source: Source | None) -> Project:
    others = tuple(item for item in project.tone_references if item.layer != layer)
    own = (LayerReference(layer, source),) if source else ()
    return replace(project, tone_references=others + own)


def _reference_flag(project: Project, text: str) -> Project:
    layer, equals, name = text.partition("=")
    if equals and layer.lower() in PITCHED and not Path(text).exists():
        return with_layer_reference(project, layer.lower(), Source(Path(name)))
    return replace(project, tone_reference=Source(Path(text)))


JOB = Job(
    "tone",
    layers=("harmonic", *PITCHED),
    wanted=lambda inputs: bool(inputs.settings.amount and inputs.references),
    build=build,
    files=("tone_from", "tone_references"),
    references=lambda project: (
        project.tone_from,
        *(item.source for item in project.tone_references),
    ),
    with_reference=with_reference,
    needs_reference=True,
    analyses=_analyses,
    idle=("amount", 0, 1.0),
    flags=(
        Flag(
            "tone-reference",
            "[LAYER=]FILE",
            "take the tone from this file instead; with voice=, bass= or other=, for that layer",
            _reference_flag,
        ),
    ),
)
