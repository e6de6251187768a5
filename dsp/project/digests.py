"""What the tone and mix jobs both need to know of a recording's layers."""

from collections.abc import Sequence

from dsp import tone
from dsp.ground.audio import Audio
from dsp.ground.four_layers import FourLayers
from dsp.ground.layers import Layers
from dsp.ground.presence import sounding_layers
from dsp.ground.progress import Progress
from dsp.project.inputs import Inputs
from dsp.project.model import Source

NOUNS = {"drums": "drums", "bass": "bass", "voice": "voice", "other": "other instruments"}


def four_layers(inputs: Inputs, reference: Source, progress: Progress) -> FourLayers:
    """Of a long reference without stems, only some phrases are separated."""
    if inputs.has_stems(reference):
        return inputs.reference_four_layers(reference, progress)
    return inputs.excerpt_four_layers(_digest(inputs, reference, progress), progress.part(0.2, 1))


def two_layers(inputs: Inputs, reference: Source, progress: Progress) -> Layers:
    if inputs.has_stems(reference):
        return inputs.reference_layers(reference, progress)
    return inputs.excerpt_layers(_digest(inputs, reference, progress), progress.part(0.2, 1))


def present(inputs: Inputs, layers: Layers | FourLayers, progress: Progress) -> tuple[str, ...]:
    return inputs.cached("sounding layers", (layers,), lambda: sounding_layers(layers), progress)


def shared(
    inputs: Inputs,
    song: FourLayers,
    reference: FourLayers,
    wanted: Sequence[str],
    what: str,
    progress: Progress,
) -> tuple[list[str], list[str]]:
    """Those of the `wanted` layers that both have, and a notice of each other one."""
    layers, notices = [], []
    for layer in (name for name in wanted if name in song.names):
        if lacking := [s for s in (song, reference) if layer not in present(inputs, s, progress)]:
            found = f"No {NOUNS[layer]} found in {lacking[0].mix.name}"
            notices.append(f"{found}, so that layer keeps its {what}.")
        else:
            layers.append(layer)
    return layers, notices


def _digest(inputs: Inputs, reference: Source, progress: Progress) -> Audio:
    whole = inputs.reference(reference, progress.part(0, 0.1))
    step = progress.part(0.1, 0.2)
    return inputs.cached("digest", (whole,), lambda: tone.digest(whole, step), progress)
