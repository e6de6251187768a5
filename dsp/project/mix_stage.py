"""The mix job as a step of the render."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from dsp import mix
from dsp.ground.audio import Audio, Reader
from dsp.ground.errors import TimbreError
from dsp.ground.four_layers import LAYERS, FourLayers
from dsp.ground.layers import Layers
from dsp.ground.progress import Progress
from dsp.mix.settings import NO_TARGET
from dsp.project import digests
from dsp.project.changes import Change, Changes
from dsp.project.inputs import Inputs
from dsp.project.model import Project, Source
from dsp.project.stage import Analysis, Flag, Job, Stage

Sound = FourLayers | Layers | Audio
MISSED_LU = 0.7  # short of the target by this much, the user is told


@dataclass(frozen=True, eq=False)
class MixReport:
    automatic: dict[str, mix.Position]
    """Where the amount put the faders, before the user's hand."""
    master: mix.Master


def build(inputs: Inputs, earlier: Changes, progress: Progress) -> Stage:
    settings, song = inputs.settings, inputs.song()
    reference = inputs.references[0] if inputs.references else None
    notices = ["There is no reference to mix like."] if settings.amount and not reference else []
    if not reference and replace(settings, amount=0).neutral:
        return Stage(notices=tuple(notices))
    sound = _sound(inputs, progress.part(0, 0.5))
    originals = _readers(sound)
    olds = {name: earlier.on(name, read) for name, read in originals.items()}
    powers = powers_of(inputs, sound, progress.part(0.5, 0.7))
    digest = _digest(inputs, sound, powers, olds, progress.part(0.7, 1, "Measuring the mix"))
    before = loudness_of(inputs, song, progress)
    if not math.isfinite(before):
        return Stage(notices=(f"{song.name} is silent, so there is nothing to mix.",))

    automatic: dict[str, mix.Position] = {}
    target = settings.lufs if settings.lufs != NO_TARGET else None
    if not isinstance(sound, Audio):
        notices += _unheeded(inputs, sound, progress)
        if reference and isinstance(sound, FourLayers):
            automatic, said = _toward(inputs, sound, powers, digest, reference, progress)
            notices += said
            wanted = loudness_of(inputs, inputs.reference(reference), progress)
            if target is None and math.isfinite(wanted):
                target = before + settings.amount * (wanted - before)
    desk = desk_of(settings, automatic, tuple(originals), song)
    if target is None and not automatic and set(desk.positions.values()) == {mix.Position()}:
        return Stage(notices=tuple(notices))
    master = mix.master(desk, powers, digest, target)
    if not any(position.heard for position in desk.positions.values()):
        notices.append("No layer is left to be heard, so the result is silent.")
    elif target is not None and master.loudness < target - MISSED_LU:
        notices.append(
            f"The mix reaches {master.loudness:.1f} LUFS and not {target:.1f}, "
            "because more limiting would only flatten it."
        )

    faders = [Change(name, desk.through(name, old), old) for name, old in olds.items()]
    heard = [one.new for one in faders if desk.positions[one.layer].heard] or [faders[0].new]
    limited = master.limited(lambda start, stop: np.sum([r(start, stop) for r in heard], axis=0))
    ending = Change("all", limited, earlier.then(faders).on("all", song.read))
    changes = (*(one for one in faders if one.new is not one.old), ending)
    louder = master.loudness - before if math.isfinite(master.loudness) else 0.0
    return Stage(changes, tuple(notices), report=MixReport(automatic, master), louder=louder)


def desk_of(
    settings: mix.MixSettings,
    automatic: dict[str, mix.Position],
    layers: Sequence[str],
    song: Audio,
) -> mix.Desk:
    """The user's hand overrules the amount. The strip of a layer that is not there does nothing."""
    settings = replace(settings, strips=tuple(s for s in settings.strips if s.layer in layers))
    positions = {layer: automatic.get(layer, mix.Position()) for layer in layers}
    for layer in positions.keys() & set(LAYERS):
        own, given = positions[layer], settings.strip(layer)
        level = own.level if given.level is None else given.level
        width = own.width if given.width is None else given.width
        positions[layer] = mix.Position(level, given.pan, width, settings.is_heard(layer))
    return mix.Desk(positions, song.layout)


def powers_of(inputs: Inputs, sound: Sound, progress: Progress) -> mix.Powers:
    whole = sound if isinstance(sound, Audio) else sound.mix
    step = progress.part(0, 1, f"Measuring the loudness of {whole.name}")
    readers = list(_readers(sound).values())
    measure = partial(mix.measure_powers, readers, whole.length, whole.rate, whole.layout, step)
    return inputs.cached("powers", (sound,), measure, progress, keep_as=mix.Powers)


def loudness_of(inputs: Inputs, audio: Audio, progress: Progress) -> float:
    return powers_of(inputs, audio, progress).loudness(np.eye(audio.channels, dtype=np.float32))


def get_ready(inputs: Inputs, progress: Progress) -> None:
    """Measure now what the first move of any fader would wait for."""
    for sound in (inputs.song_layers(progress), inputs.song_four_layers(progress)):
        digests.present(inputs, sound, progress)
        _digest(inputs, sound, powers_of(inputs, sound, progress), _readers(sound), progress)


def _sound(inputs: Inputs, progress: Progress) -> Sound:
    """The song in no more layers than the settings tell apart."""
    moved = [strip for strip in inputs.settings.strips if not strip.neutral]
    if inputs.references or any(strip.layer != "drums" or strip.solo for strip in moved):
        return inputs.song_four_layers(progress)
    return inputs.song_layers(progress) if moved else inputs.song(progress)


def _readers(sound: Sound) -> dict[str, Reader]:
    if isinstance(sound, Audio):
        return {"all": sound.read}
    return {name: sound.reader(name) for name in sound.names}


def _digest(
    inputs: Inputs,
    sound: Sound,
    powers: mix.Powers,
    olds: dict[str, Reader],
    progress: Progress,
) -> mix.Digest:
    originals = list(_readers(sound).values())
    key = inputs.earlier_key("mix") if list(olds.values()) != originals else ()
    make = partial(mix.make_digest, powers, originals, list(olds.values()), progress)
    return inputs.cached_or_last("mix digest", (sound, key), make, progress)


def _toward(
    inputs: Inputs,
    song: FourLayers,
    powers: mix.Powers,
    digest: mix.Digest,
    source: Source,
    progress: Progress,
) -> tuple[dict[str, mix.Position], list[str]]:
    reference, amount = digests.four_layers(inputs, source, progress), inputs.settings.amount

    def match() -> tuple[dict[str, mix.Position], list[str]]:
        shared, notices = digests.shared(
            inputs, song, reference, LAYERS, "level and width", progress
        )
        own = digest.profile(powers, song.names)
        other = mix.Profile.of(powers_of(inputs, reference, progress), reference.names)
        if own.is_mono != other.is_mono:
            name = (song if own.is_mono else reference).mix.name
            notices.append(f"{name} is mono, so the song's width stays as it is.")
        elif own.is_lopsided:
            notices.append(f"{song.mix.name} has a silent or inverted channel, so its width stays.")
        return mix.positions_toward(own, other, shared, amount) if shared else {}, notices

    return inputs.cached("mix positions", (digest, reference, amount), match, progress)


def _unheeded(inputs: Inputs, layers: Layers | FourLayers, progress: Progress) -> list[str]:
    """Notices of the controls that have nothing to act on."""
    notices: list[str] = []
    song = layers.mix
    needs_voice = inputs.references or not inputs.settings.strip("voice").neutral
    if needs_voice and isinstance(layers, FourLayers):
        notices += layers.notices
    for strip in inputs.settings.strips:
        if not strip.neutral and strip.layer in set(layers.names) - set(
            digests.present(inputs, layers, progress)
        ):
            notices.append(
                f"No {digests.NOUNS[strip.layer]} found in {song.name}, so its strip does little."
            )
        if song.channels == 1 and (strip.pan or strip.width not in (None, 1)):
            notices.append(f"{song.name} has one channel, so pan and width do nothing.")
    return notices


def _analyses(inputs: Inputs) -> Sequence[Analysis]:
    references = [partial(digests.four_layers, inputs, source) for source in inputs.references]
    return [partial(_sound, inputs), *references]


def with_reference(project: Project, source: Source | None) -> Project:
    return replace(project, mix_reference=source)


def _value_flag(name: str, example: str) -> Callable[[Project, str], Project]:
    def apply(project: Project, text: str) -> Project:
        layer, _, number = text.lower().replace("−", "-").removesuffix("db").partition("=")
        try:
            return replace(project, mix=project.mix.with_strip(layer, **{name: float(number)}))
        except ValueError:
            raise TimbreError(f"write it as in {example}, not {text!r}") from None

    return apply


def _switch_flag(name: str) -> Callable[[Project, str], Project]:
    def apply(project: Project, text: str) -> Project:
        for layer in text.split(","):
            project = replace(project, mix=project.mix.with_strip(layer, **{name: True}))
        return project

    return apply


JOB = Job(
    "mix",
    layers=(*LAYERS, "all"),
    wanted=lambda inputs: not inputs.settings.neutral,
    build=build,
    references=lambda project: (
        (project.mix_reference or project.reference,) if project.mix.amount else ()
    ),
    with_reference=with_reference,
    analyses=_analyses,
    flags=(
        Flag(
            "level",
            "LAYER=DB",
            "the level of drums, bass, voice or other, in place of --mix's; repeatable",
            _value_flag("level", "voice=-3"),
        ),
        Flag(
            "pan",
            "LAYER=N",
            "from -1, left, to 1, right; repeatable",
            _value_flag("pan", "other=-0.5"),
        ),
        Flag(
            "width",
            "LAYER=N",
            "0 is mono and 1 as it is, in place of --mix's; repeatable",
            _value_flag("width", "other=1.5"),
        ),
        Flag("mute", "LAYER", "leave this layer out; repeatable", _switch_flag("mute")),
        Flag("solo", "LAYER", "keep only this layer; repeatable", _switch_flag("solo")),
        Flag(
            "mix-reference",
            "FILE",
            "mix like this file instead",
            lambda project, name: with_reference(project, Source(Path(name))),
            needs_reference=True,
        ),
    ),
)
