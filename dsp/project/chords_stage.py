"""The chords job as a step of the render, and what its tab and `timbre compare` ask for."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from dsp import chords
from dsp.chords import Chords, ChordSettings, Comparison, Harmony, Mix, Note, NotePlayer, Patterns
from dsp.ground.audio import Audio, Reader
from dsp.ground.errors import TimbreError
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress
from dsp.project.changes import Change, Changes
from dsp.project.inputs import Inputs
from dsp.project.model import Project, Source
from dsp.project.stage import Flag, Job, Stage


@dataclass(frozen=True, eq=False)
class Plan:
    """What the project's settings do to the song's chords."""

    song: Chords
    reference: Patterns
    mix: Mix
    notes: tuple[Note, ...]
    notices: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Survey:
    """The song, followed by the candidates that have chords."""

    sources: tuple[Source, ...]
    patterns: tuple[Patterns, ...]
    comparison: Comparison
    problems: tuple[str, ...]
    """Why each other candidate was left out."""


def build(inputs: Inputs, earlier: Changes, progress: Progress) -> Stage:
    found = plan(inputs, progress)
    if not found.notes:
        return Stage(notices=found.notices)
    layers = inputs.song_layers(progress)
    source = earlier.on("harmonic", layers.read_harmonic)
    player = NotePlayer(source, layers.mix.rate, found.song.harmony, found.notes)
    return Stage((Change("other", player.read),), found.notices)


def added_notes(inputs: Inputs, progress: Progress = QUIET) -> Reader:
    """Nothing but the notes that are added."""
    found, layers = plan(inputs, progress), inputs.song_layers()
    added = [note for note in found.notes if note.gain > 0]
    return NotePlayer(layers.read_harmonic, layers.mix.rate, found.song.harmony, added).read


def note_alone(inputs: Inputs, harmony: Harmony, note: Note, progress: Progress = QUIET) -> Audio:
    """One added or reduced note, for as long as its chord lasts."""
    layers = inputs.song_layers(progress)
    player = NotePlayer(layers.read_harmonic, layers.mix.rate, harmony, [note])
    start, end = (round(time * layers.mix.rate) for time in harmony.times[note.chord :][:2])
    fade = layers.mix.rate // 100
    return layers.mix.with_samples(player.read(start - fade, end + fade))


def plan(inputs: Inputs, progress: Progress = QUIET) -> Plan:
    sources = [source for source in inputs.references if source.weight]
    step = progress.part(0, 1 / (len(sources) + 1))
    layers = inputs.song_layers(step.part(0, 0.7))
    song = _chords(inputs, layers, step.part(0.7, 1))
    found = _patterns(inputs, sources, progress.part(1 / (len(sources) + 1), 1))
    reference = chords.pool(found or [song.patterns], [source.weight for source in sources] or [0])

    def search() -> Plan:
        mix = chords.mix(song, reference, inputs.settings)
        voices = inputs.cached("chord voices", (song,), lambda: chords.find_voices(song.harmony))
        notes = chords.find_notes(song.harmony, voices, mix, inputs.settings)
        notices = [_no_harmony(s) for s, one in zip(sources, found) if not one.shares.any()]
        if not song.harmony.has_chords:
            notices.append(f"No chords were found in {layers.mix.name}, so none were changed.")
        elif not sources:
            notices.append("Every chord reference has a weight of 0, so no chord was changed.")
        elif not notes and inputs.settings.amount and reference.shares.any():
            notices.append(_why_unchanged(inputs.settings))
        return Plan(song, reference, mix, notes, tuple(notices))

    files = tuple((inputs.file_state(source), source) for source in sources)
    key = (song, files, reference.bases.tobytes(), inputs.settings)
    return inputs.cached("chord plan", key, search, progress)


def compare(
    inputs: Inputs,
    candidates: Sequence[Source],
    progress: Progress = QUIET,
    *,
    groups: int | None = None,
) -> Survey:
    step = progress.part(0, 1 / (len(candidates) + 1))
    layers = inputs.song_layers(step.part(0, 0.7))
    song = _chords(inputs, layers, step.part(0.7, 1))
    if inputs.song_source is None or not song.harmony.has_chords:
        raise TimbreError(f"{layers.mix.name}: no chords were found in it; choose another song")
    usable, problems = {inputs.song_source: song.patterns}, []
    for index, source in enumerate(candidates, 1):
        step = progress.part(index / (len(candidates) + 1), (index + 1) / (len(candidates) + 1))
        try:
            (patterns,) = _patterns(inputs, [source], step)
        except TimbreError as error:
            problems.append(str(error))
            continue
        if patterns.shares.any():
            usable[source] = patterns
        else:
            problems.append(_no_harmony(source))
    found = tuple(usable.values())
    return Survey(tuple(usable), found, chords.compare(found, groups=groups), tuple(problems))


def _patterns(inputs: Inputs, sources: Sequence[Source], progress: Progress) -> list[Patterns]:
    def find(source: Source, step: Progress) -> Patterns:
        def compute() -> Patterns:
            layers = inputs.reference_layers(source, step.part(0, 0.7))
            return _chords(inputs, layers, step.part(0.7, 1)).patterns

        # Keyed by the file, so that many references need not all stay in memory as sound.
        return inputs.cached("chord patterns", inputs.layers_key(source), compute, step)

    count = len(sources)
    return [find(s, progress.part(i / count, (i + 1) / count)) for i, s in enumerate(sources)]


def _chords(inputs: Inputs, layers: Layers, progress: Progress) -> Chords:
    audio = layers.mix
    step = progress.part(0, 1, f"Finding the chords of {audio.name}")

    def compute() -> Chords:
        return chords.adapt(chords.analyse(audio, layers.read_harmonic, step))

    return inputs.cached("chords", (layers,), compute, progress, keep_as=Chords)


def _no_harmony(source: Source) -> str:
    return (
        f"{source.path.name} has no harmony to take: no chords were found in it. "
        "Choose a reference with pitched instruments."
    )


def _why_unchanged(settings: ChordSettings) -> str:
    if settings.song_patterns_off or settings.reference_patterns_off:
        return "No chord was changed. Switch more patterns on."
    if settings.amount < 1:
        return "No chord was changed. Raise the chord amount, or try a more different reference."
    return "No chord was changed: the song's chords are already like the reference's."


def _with_another_reference(project: Project, text: str) -> Project:
    name, colon, weight = text.rpartition(":")
    source = Source(Path(text))
    with suppress(ValueError):  # the colon is part of the name
        if colon and not Path(text).exists():
            source = Source(Path(name), weight=float(weight))
    return replace(project, chord_references=(*project.chord_references, source))


def _with_reference(project: Project, source: Source | None) -> Project:
    project = project.with_settings("chords", reference_patterns_off=())
    return replace(project, chord_references=(source,) if source else ())


JOB = Job(
    "chords",
    layers=("other",),
    wanted=lambda inputs: bool(inputs.settings.amount and inputs.references),
    build=build,
    references=lambda project: project.chords_from,
    with_reference=_with_reference,
    analyses=lambda inputs: (
        lambda step: _chords(inputs, inputs.song_layers(step.part(0, 0.7)), step.part(0.7, 1)),
        partial(_patterns, inputs, [source for source in inputs.references if source.weight]),
    ),
    idle=("amount", 0, 1.0),
    flags=(
        Flag(
            "chord-reference",
            "FILE[:WEIGHT]",
            "take the chords from this file instead; repeat it to mix several",
            _with_another_reference,
            needs_reference=True,
        ),
    ),
)
