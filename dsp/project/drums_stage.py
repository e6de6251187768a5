"""The drums job as a step of the render."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from dsp import drums
from dsp.drums.settings import KITS, checked_row, pieces_of
from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress
from dsp.project.changes import Change, Changes
from dsp.project.inputs import Inputs
from dsp.project.model import DrumSample, Project, Source
from dsp.project.stage import Flag, Job, Stage, Strokes


def build(inputs: Inputs, earlier: Changes, progress: Progress) -> Stage:
    swap = drum_swap(inputs, progress)
    if swap.neutral:
        return Stage(notices=swap.notices)
    change = Change("drums", swap.reader(), swap.layers.read_drums)
    strokes = Strokes(swap.starts(), swap.played) if isinstance(swap, drums.HitSwap) else None
    return Stage((change,), swap.notices, strokes=strokes)


def drum_swap(inputs: Inputs, progress: Progress = QUIET) -> drums.Swap:
    """The project's drums, analysed and paired by its method."""
    settings, one_shots = inputs.settings, inputs.files["drum_samples"]
    recordings = [inputs.song_layers(progress.part(0, 0.2))]
    if inputs.references:
        step = progress.part(0.2, 0.4)
        recordings.append(inputs.reference_layers(inputs.references[0], step))
    song, rest = recordings[0], progress.part(0.4, 0.9)
    kits = [kit_of(inputs, one, rest.part(i / 2, (i + 1) / 2)) for i, one in enumerate(recordings)]
    # The hits also tell the paper's methods whether there are any drums to decompose.
    has_drums = [any(kit.drums) for kit in kits]
    swap: drums.Swap
    if settings.method == "hits":
        samples = {s.drum: _one_shot(inputs, s.source, progress) for s in one_shots}
        reference = kits[1] if inputs.references else own_kit(inputs, progress)
        swap = drums.HitSwap(song, kits[0], reference, settings, samples)
        has_drums[0] = bool(len(swap.playing.hits))
    else:
        step = progress.part(0.9, 1)
        usable = recordings if all(has_drums) else recordings[:1]
        own, *theirs = (_bases(inputs, layers, settings.bases, song.mix, step) for layers in usable)
        swap = drums.BasisSwap(song, own, theirs[0] if theirs else None, settings)
        if one_shots or _has_own_kit(settings, inputs.files["drum_kit"]):
            swap.notices += ("One-shots and kits are played only by the hit-by-hit method.",)

    if not has_drums[0]:
        swap.notices = (f"No drums were found in {song.mix.name}, so none are replaced.",)
    elif not all(has_drums):
        name = recordings[1].mix.name
        swap.notices += (f"No drums were found in {name}, so the song keeps its own.",)
    return swap


def kit_of(inputs: Inputs, layers: Layers, progress: Progress = QUIET) -> drums.Kit:
    step = progress.part(0, 1, f"Finding the hits in {layers.mix.name}")
    return inputs.cached(
        "kit", (layers,), lambda: drums.find_kit(layers, step), progress, keep_as=drums.Kit
    )


def own_kit(inputs: Inputs, progress: Progress = QUIET) -> drums.Kit | None:
    """The folder of one-shots or the built-in kit, if the project has one."""
    if samples := inputs.files["drum_kit"]:
        named = tuple(
            (pieces[0], inputs.reference(sample.source, progress.part(0.9, 0.9)))
            for sample in samples
            if (pieces := pieces_of(checked_row(sample.drum)))
        )
        shots = {piece: [audio for own, audio in named if own == piece] for piece, _ in named}
        return inputs.cached("shots", named, lambda: drums.kit_of_shots(shots)) if shots else None
    return None if inputs.settings.kit == "reference" else drums.built_in_kit(inputs.settings.kit)


def _has_own_kit(settings: drums.DrumSettings, samples: tuple[DrumSample, ...]) -> bool:
    return bool(samples) or settings.kit != "reference"


def _references(project: Project) -> tuple[Source | None, ...]:
    settings = project.drums
    unneeded = settings.method == "hits" and _has_own_kit(settings, project.drum_kit)
    return () if unneeded else (project.drums_from,)


def _wanted(inputs: Inputs) -> bool:
    settings, files = inputs.settings, inputs.files
    edited = settings.hit_changes or settings.hit_edits or settings.faders
    sounds = inputs.references or files["drum_samples"] or _has_own_kit(settings, files["drum_kit"])
    return bool(settings.amount and (sounds or edited))


def _one_shot(inputs: Inputs, source: Source, progress: Progress) -> drums.Kit:
    audio = inputs.reference(source, progress.part(0.9, 0.9))
    return inputs.cached("one-shot", (audio,), lambda: drums.one_shot_kit(audio), progress)


def _bases(
    inputs: Inputs, layers: Layers, count: int, song: Audio, progress: Progress
) -> drums.Decomposition:
    step = progress.part(0, 1, f"Finding the bases of {layers.mix.name}")
    key = (layers, count, song.rate, song.channels)
    return inputs.cached("bases", key, lambda: drums.decompose(layers, count, song, step), step)


def _analyse(inputs: Inputs, source: Source | None, progress: Progress) -> drums.Kit:
    step = progress.part(0, 0.7)
    layers = inputs.reference_layers(source, step) if source else inputs.song_layers(step)
    return kit_of(inputs, layers, progress.part(0.7, 1))


def with_reference(project: Project, source: Source | None) -> Project:
    """A stem and a mapping belong to the kit that is being left."""
    project = with_kit(project, "reference").with_settings("drums", mapping=())
    return replace(project, drums_reference=source, reference_drums=None)


def with_kit(project: Project, kit: str | Path) -> Project:
    """A built-in kit by its name, a folder of named one-shots, or "reference" for neither."""
    name, samples = str(kit).strip().lower().replace("-", ""), []
    if isinstance(kit, Path) or name not in KITS:
        if not Path(kit).is_dir():
            names = ", ".join(list(KITS)[1:])
            raise TimbreError(f"{kit}: it is no folder of one-shots, and no built-in kit ({names})")
        name = "reference"
        samples = [DrumSample(piece, Source(file)) for piece, file in drums.named_shots(Path(kit))]
    return replace(project.with_settings("drums", kit=name), drum_kit=tuple(samples))


def _follow(before: Project, after: Project) -> tuple[Project, str]:
    """A reference that was just dropped is heard, and not hidden by a kit chosen earlier."""
    old, new = ((project.drums.kit, project.drum_kit) for project in (before, after))
    dropped = after.drums_from and not (
        before.drums_from and before.drums_from.path == after.drums_from.path
    )
    if dropped and old == new and _has_own_kit(after.drums, after.drum_kit):
        return with_kit(after, "reference"), "The drums now come from the reference."
    return _without_stale_rows(before, after)


def _without_stale_rows(before: Project, after: Project) -> tuple[Project, str]:
    """Mappings and faders name rows by number, and another method fills the rows anew."""

    def rows(project: Project) -> object:
        return project.drums.method == "hits" or (project.drums.bases, project.separation)

    old, new = ((project.drums.mapping, project.drums.faders) for project in (before, after))
    if rows(before) == rows(after) or old != new or not any(new):
        return after, ""
    notice = "The rows now hold other sounds, so their mappings and levels were reset."
    return after.with_settings("drums", mapping=(), faders=()), notice


def _with_sample(project: Project, text: str) -> Project:
    drum, _, name = text.partition("=")
    if not (drum and name) or (drum.isdecimal() and not int(drum)):
        raise TimbreError(f"write it as in 2=snare.wav or ride=bell.wav, not {text!r}")
    sample = DrumSample(int(drum) if drum.isdecimal() else drum, Source(Path(name)))
    return replace(project, drum_samples=(*project.drum_samples, sample))


JOB = Job(
    "drums",
    layers=("drums",),
    wanted=_wanted,
    build=build,
    files=("drum_samples", "drum_kit"),
    references=_references,
    with_reference=with_reference,
    analyses=lambda inputs: [partial(_analyse, inputs, one) for one in (None, *inputs.references)],
    idle=("amount", 0, 1.0),
    follow=_follow,
    flags=(
        Flag(
            "kit",
            "NAME|DIR",
            f"play a built-in kit ({', '.join(list(KITS)[1:])}) or a folder of named one-shots",
            with_kit,
        ),
        Flag(
            "map",
            "1:2,ride:keep",
            "which reference drum replaces each of the song's",
            lambda project, text: project.with_settings("drums", mapping=drums.parse_mapping(text)),
        ),
        Flag(
            "drum-reference",
            "FILE",
            "take the drums from this file instead",
            lambda project, name: replace(project, drums_reference=Source(Path(name))),
            needs_reference=True,
        ),
        Flag(
            "drum-sample",
            "N=FILE",
            "play this one-shot on the song's drum or piece N; repeatable",
            _with_sample,
        ),
    ),
)
