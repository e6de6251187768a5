"""The layers that a user brings, and separating the others from what they leave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsp.ground.audio import Audio, Samples, rms
from dsp.ground.layers import Layers
from dsp.ground.progress import Progress
from dsp.separation.bass_layer import bass_layer
from dsp.separation.learned import find_activity
from dsp.separation.settings import SeparationSettings
from dsp.separation.split import separate
from dsp.separation.stem_fitting import fit_stems
from dsp.separation.stem_names import Holds
from dsp.separation.voice import voice_layer
from dsp.separation.voice_model import voice_network

NOTHING_LEFT = 0.1  # of the level of "other": less is a codec's noise, not drums and bass


@dataclass(frozen=True, eq=False)
class GivenLayers:
    """What the user's stems settle, fitted to the song."""

    drums: Audio | None = None
    bass: Audio | None = None
    voice: Audio | None = None
    other: Audio | None = None
    """Known to be none of the three above. The layer "other" may hold more than this."""

    def taken_from(self, mix: Audio) -> Audio:
        """The part of the song that is still to be separated."""
        known = [layer for layer in vars(self).values() if layer]
        return mix.with_samples(_less(mix, known)) if known else mix

    def between(self, start: float, end: float) -> "GivenLayers":
        cut = {name: layer and layer.between(start, end) for name, layer in vars(self).items()}
        return GivenLayers(**cut)


NOTHING_GIVEN = GivenLayers()


def given_layers(
    stems: Sequence[tuple[Holds, Audio]], song: Audio, progress: Progress
) -> GivenLayers:
    """Several stems of one layer are added up."""
    parts = [(holds, stem) for holds, stem in stems if not holds.startswith("no_")]
    layers: dict[str, Audio] = {}
    for (holds, _), stem in zip(parts, fit_stems([stem for _, stem in parts], song, progress)):
        name = "other" if holds == "part" else holds
        if name in layers:
            stem = song.with_samples(layers[name].samples + stem.samples)
        layers[name] = stem
    for holds, stem in stems:
        if holds.startswith("no_") and holds[3:] not in layers:
            rest = fit_stems([stem], song, progress.part(1, 1))
            layers[holds[3:]] = song.with_samples(_less(song, rest))
    missing = [name for name in ("drums", "bass", "voice") if name not in layers]
    if missing and any(holds == "other" for holds, _ in stems):
        left = _less(song, list(layers.values()))
        if len(missing) == 1:
            layers[missing[0]] = song.with_samples(left)
        elif rms(left) < NOTHING_LEFT * rms(layers["other"].samples):
            del layers["other"]  # two-stem separators give this name to the whole band
    return GivenLayers(**layers)


def find_drums(
    mix: Audio, given: GivenLayers, settings: SeparationSettings, progress: Progress
) -> Layers:
    if given.drums:
        return separate(mix, settings, drums=given.drums, progress=progress)
    return replace(separate(given.taken_from(mix), settings, progress=progress), mix=mix)


def find_bass(split: Layers, given: GivenLayers, progress: Progress) -> Audio:
    """`split` is what `find_drums` gave."""
    rest = given.taken_from(split.mix)
    if not given.drums:
        return rest.with_samples(bass_layer(rest, split.drums, split.activity, progress))
    activity = find_activity(rest, progress.part(0, 0.8))
    return rest.with_samples(bass_layer(rest, None, activity, progress.part(0.8, 1)))


@dataclass(frozen=True, eq=False)
class Sung:
    voice: Samples
    bass: Samples
    """Without the low notes of a singer, which pass for a bass."""


def find_voice(split: Layers, bass: Audio, given: GivenLayers, progress: Progress) -> Sung:
    """Needs the voice model. A bass that the user gave stays as it is."""

    def parts(start: int, stop: int) -> Samples:
        low = bass.read(start, stop)
        rest = split.read_harmonic(start, stop)
        if given.other:
            rest -= given.other.read(start, stop)
        return rest - low if given.bass else np.vstack([rest, low])

    heard = given.taken_from(split.mix)
    voice, low = np.split(voice_layer(heard, parts, voice_network(), progress), [heard.channels])
    if given.bass:
        return Sung(voice, bass.samples)
    return Sung(voice, np.subtract(bass.samples, low, out=low))


def _less(song: Audio, layers: Sequence[Audio]) -> Samples:
    samples = song.samples.copy()
    for layer in layers:
        samples -= layer.samples
    return samples
