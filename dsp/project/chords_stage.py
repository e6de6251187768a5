"""The chords job as a step of the render, and what its tab and `timbre compare` ask for."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsp import chords
from dsp.chords import Chords, Comparison, Harmony, Mix, Note, NotePlayer, Patterns
from dsp.ground.audio import Audio, Reader, Samples
from dsp.ground.errors import TimbreError
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress
from dsp.project.model import Project, Source
from dsp.project.stage import Stage
from dsp.project.studio import Studio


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


def build(studio: Studio, project: Project, source: Reader, progress: Progress) -> Stage:
    found = plan(studio, project, progress)
    if not found.notes:
        return Stage(source, found.notices)
    player = NotePlayer(source, studio.audio(project.song).rate, found.song.harmony, found.notes)

    def read(start: int, stop: int) -> Samples:
        return source(start, stop) + player.read(start, stop)

    return Stage(read, found.notices)


def added_notes(studio: Studio, project: Project, progress: Progress = QUIET) -> Reader:
    """Nothing but the notes that are added."""
    found, layers = plan(studio, project, progress), studio.song_layers(project)
    added = [note for note in found.notes if note.gain > 0]
    return NotePlayer(layers.read_harmonic, layers.mix.rate, found.song.harmony, added).read


def note_alone(
    studio: Studio, project: Project, harmony: Harmony, note: Note, progress: Progress = QUIET
) -> Audio:
    """One added or reduced note, for as long as its chord lasts."""
    layers = studio.song_layers(project, progress)
    player = NotePlayer(layers.read_harmonic, layers.mix.rate, harmony, [note])
    start, end = (round(time * layers.mix.rate) for time in harmony.times[note.chord :][:2])
    fade = layers.mix.rate // 100
    return layers.mix.with_samples(player.read(start - fade, end + fade))


def plan(studio: Studio, project: Project, progress: Progress = QUIET) -> Plan:
    sources = [source for source in project.chords_from if source.weight]
    step = progress.part(0, 1 / (len(sources) + 1))
    layers = studio.song_layers(project, step.part(0, 0.7))
    song = _chords(studio, layers, step.part(0.7, 1))
    found = _patterns(studio, project, sources, progress.part(1 / (len(sources) + 1), 1))
    reference = chords.pool(found or [song.patterns], [source.weight for source in sources] or [0])

    def search() -> Plan:
        mix = chords.mix(song, reference, project.chords)
        voices = studio.cached("chord voices", (song,), lambda: chords.find_voices(song.harmony))
        notes = chords.find_notes(song.harmony, voices, mix, project.chords)
        notices = [_no_harmony(s) for s, one in zip(sources, found) if not one.shares.any()]
        if not song.harmony.has_chords:
            notices.append(f"No chords were found in {layers.mix.name}, so none were changed.")
        elif not sources:
            notices.append("Every chord reference has a weight of 0, so no chord was changed.")
        elif not notes and project.chords.amount and reference.shares.any():
            notices.append(_why_unchanged(project))
        return Plan(song, reference, mix, notes, tuple(notices))

    files = tuple((studio.file_state(source), source) for source in sources)
    inputs = (song, files, reference.bases.tobytes(), project.chords)
    return studio.cached("chord plan", inputs, search, progress)


def compare(
    studio: Studio,
    project: Project,
    candidates: Sequence[Source],
    progress: Progress = QUIET,
    *,
    groups: int | None = None,
) -> Survey:
    step = progress.part(0, 1 / (len(candidates) + 1))
    layers = studio.song_layers(project, step.part(0, 0.7))
    song = _chords(studio, layers, step.part(0.7, 1))
    if project.song is None or not song.harmony.has_chords:
        raise TimbreError(f"{layers.mix.name}: no chords were found in it; choose another song")
    usable, problems = {project.song: song.patterns}, []
    for index, source in enumerate(candidates, 1):
        step = progress.part(index / (len(candidates) + 1), (index + 1) / (len(candidates) + 1))
        try:
            (patterns,) = _patterns(studio, project, [source], step)
        except TimbreError as error:
            problems.append(str(error))
            continue
        if patterns.shares.any():
            usable[source] = patterns
        else:
            problems.append(_no_harmony(source))
    found = tuple(usable.values())
    return Survey(tuple(usable), found, chords.compare(found, groups=groups), tuple(problems))


def _patterns(
    studio: Studio, project: Project, sources: Sequence[Source], progress: Progress
) -> list[Patterns]:
    def find(source: Source, step: Progress) -> Patterns:
        def compute() -> Patterns:
            layers = studio.reference_layers(project, source, step.part(0, 0.7))
            return _chords(studio, layers, step.part(0.7, 1)).patterns

        # Keyed by the file, so that many references need not all stay in memory as sound.
        stem = project.reference_drums and (studio.file_state(project.reference_drums),)
        inputs = (studio.file_state(source), source.region, stem, project.separation)
        return studio.cached("chord patterns", inputs, compute, step)

    count = len(sources)
    return [find(s, progress.part(i / count, (i + 1) / count)) for i, s in enumerate(sources)]


def _chords(studio: Studio, layers: Layers, progress: Progress) -> Chords:
    audio = layers.mix
    step = progress.part(0, 1, f"Finding the chords of {audio.name}")

    def compute() -> Chords:
        return chords.adapt(chords.analyse(audio, layers.read_harmonic, step))

    return studio.cached("chords", (layers,), compute, progress, keep_as=Chords)


def _no_harmony(source: Source) -> str:
    return (
        f"{source.path.name} has no harmony to take: no chords were found in it. "
        "Choose a reference with pitched instruments."
    )


def _why_unchanged(project: Project) -> str:
    settings = project.chords
    if settings.song_patterns_off or settings.reference_patterns_off:
        return "No chord was changed. Switch more patterns on."
    if settings.amount < 1:
        return "No chord was changed. Raise the chord amount, or try a more different reference."
    return "No chord was changed: the song's chords are already like the reference's."
