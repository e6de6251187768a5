"""The chords job as a step of the render, and what its tab asks for."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from dsp import chords
from dsp.chords import Chart, Chords, ChordSettings, LineNote, Note, NotePlayer, Patterns, paper
from dsp.chords.chart import BASS, SINGER, UNSURE
from dsp.chords.render import Comb
from dsp.ground.atomic import atomic_write, check_target
from dsp.ground.audio import Audio, Reader
from dsp.ground.errors import TimbreError
from dsp.ground.midi import midi_bytes
from dsp.ground.nmf import Matrix
from dsp.ground.progress import QUIET, Progress
from dsp.notes import Found, NoteEdit, mark_of
from dsp.project.changes import Change, Changes
from dsp.project.chords_hearing import no_harmony, reference_patterns, song_chords, song_frames
from dsp.project.inputs import Inputs
from dsp.project.model import Project, Source
from dsp.project.stage import Analysis, Flag, Handover, Job, Stage
from dsp.project.studio import Studio


@dataclass(frozen=True, eq=False)
class Plan:
    """What the project's settings do to the song's chords, by either method."""

    song: Patterns
    reference: Patterns | None
    mixed_bases: Matrix
    times: Matrix
    """Seconds between which each row of `before` and `after`, and each note, lies."""
    before: Matrix
    after: Matrix
    """The chromagrams."""
    notes: tuple[Note, ...]
    tuning: float
    comb: Comb
    chart: Chart | None
    """The paper's method names no chords."""
    notices: tuple[str, ...]

    def player(self, source: Reader, rate: int, notes: Sequence[Note]) -> Reader:
        return NotePlayer(source, rate, notes, self.times, self.tuning, self.comb).read


def build(inputs: Inputs, earlier: Changes, progress: Progress) -> Stage:
    found = plan(inputs, progress)
    if not found.notes:
        return Stage(notices=found.notices)
    layer = "harmonic" if inputs.settings.method == "paper" else "other"
    read = found.player(_source(inputs, earlier), inputs.song().rate, found.notes)
    return Stage((Change(layer, read),), found.notices)


def added_notes(inputs: Inputs, progress: Progress = QUIET) -> Reader:
    """Nothing but the notes that are added."""
    found = plan(inputs, progress)
    added = [note for note in found.notes if note.gain > 0]
    return found.player(_source(inputs), inputs.song().rate, added)


def chord_sound(inputs: Inputs, start: float, end: float, *, after: bool) -> Audio:
    """These seconds of the bass and the chords, without drums or singer."""
    song, layers = inputs.song(), inputs.song_four_layers()
    span = round(start * song.rate), round(end * song.rate)
    samples = layers.reader("other")(*span) + layers.bass.read(*span)
    if after:
        found = plan(inputs)
        samples += found.player(_source(inputs), song.rate, found.notes)(*span)
    return song.with_samples(chords.faded(samples, song.rate))


def note_sound(inputs: Inputs, found: Plan, note: Note) -> Audio:
    """One added or reduced note, for as long as its chord lasts."""
    song = inputs.song()
    start, end = (round(time * song.rate) for time in found.times[note.chord :][:2])
    read, fade = found.player(_source(inputs), song.rate, [note]), song.rate // 100
    return song.with_samples(read(start - fade, end + fade))


def export_midi(project: Project, path: Path, studio: Studio, progress: Progress = QUIET) -> None:
    """The chords as they now are, on the song's tempo map; and, if any changed, as played."""
    check_target(path, protect=project.paths())
    if project.chords.method == "paper" or "chords" in project.off:
        project = project.with_settings("chords", method="key", style="keep", amount=0)
    found = plan(inputs := JOB.inputs(project, studio), progress)
    if not (found.chart and any(found.chart.before)):
        raise TimbreError(f"{inputs.song().name} has no harmony, so there are no chords to write")
    tracks = {"Chords": found.chart.midi_notes(after=True)}
    if found.chart.after != found.chart.before:
        tracks["Chords as played"] = found.chart.midi_notes(after=False)
    data = midi_bytes(tracks, inputs.song_beats(), found.chart.key_after)
    with atomic_write(path) as scratch:
        scratch.write_bytes(data)


def plan(inputs: Inputs, progress: Progress = QUIET) -> Plan:
    settings: ChordSettings = inputs.settings
    sources, is_paper = _sources(inputs), settings.method == "paper"
    step = progress.part(0, 1 / (len(sources) + 1))
    song = song_frames(inputs, step) if is_paper else song_chords(inputs, step)
    step = progress.part(1 / (len(sources) + 1), 1)
    found = reference_patterns(inputs, sources, settings.method, step)
    notices = [no_harmony(s) for s, one in zip(sources, found) if not one.shares.any()]
    reference = None
    if len(notices) < len(sources):
        reference = chords.pool(found, [source.weight for source in sources])

    def search() -> Plan:
        if isinstance(song, paper.Frames):
            made = _as_printed(song, reference, settings)
        else:
            made = _in_key(inputs, song, reference, progress.part(1, 1))
        if not song.patterns.shares.any():
            why = (
                f"{inputs.song().name} has no harmony: no chords were found, so none were changed."
            )
        elif inputs.references and settings.needs_reference and not sources:
            why = "Every chord reference has a weight of 0, so no chord was changed."
        else:
            why = _what_stayed(made, settings) if settings.amount else ""
        return replace(made, notices=(*notices, *filter(None, [why]), *made.notices))

    files = tuple((inputs.layers_key(source), source) for source in sources)
    key = None if is_paper else (inputs.song_key(), inputs.key_was_given)
    return inputs.cached("chord plan", (song, files, settings, key), search, progress)


def _in_key(inputs: Inputs, song: Chords, reference: Patterns | None, progress: Progress) -> Plan:
    settings, harmony, key = inputs.settings, song.harmony, inputs.song_key()
    clear = partial(chords.clear_key, song, key)
    scale = key if inputs.key_was_given else inputs.cached("clear key", (song, key), clear)

    def sung() -> list[LineNote]:
        return [_plain(note, harmony.tuning) for note in inputs.song_notes("voice", progress)]

    chart = chords.make_chart(song, key or scale, scale, reference, settings, sung)
    mix = chords.mix(song, chart, (reference or song.patterns).bases, settings.amount)
    voices = inputs.cached("chord voices", (song,), partial(chords.find_voices, harmony))
    notes = chords.find_notes(harmony, voices, mix, settings)
    return Plan(
        *(song.patterns, reference, mix.bases, harmony.times, harmony.chroma, mix.chroma, notes),
        *(harmony.tuning, partial(chords.comb, harmony), chart, inputs.song_four_layers().notices),
    )


def _as_printed(song: paper.Frames, reference: Patterns | None, settings: ChordSettings) -> Plan:
    bases = paper.mixed_bases(song.patterns.bases, (reference or song.patterns).bases, settings)
    chroma = paper.new_chroma(song, bases)
    notes = paper.find_notes(song, chroma, settings)
    return Plan(
        *(song.patterns, reference, bases, song.times, song.chroma, chroma, notes),
        *(song.tuning, partial(paper.comb, song.tuning), None, ()),
    )


def _what_stayed(made: Plan, settings: ChordSettings) -> str:
    remarks = made.chart.remarks if made.chart else ()
    if clashes := remarks.count(SINGER) + remarks.count(BASS):
        count = "1 chord stays, as its" if clashes == 1 else f"{clashes} chords stay, as their"
        return (
            f"{count} change would clash with the singer or the bass. "
            "The tune follows (--tune-follows) moves those notes instead."
        )
    if made.notes or (settings.needs_reference and not made.reference):
        return ""
    if settings.song_patterns_off or settings.reference_patterns_off:
        return "No chord was changed. Switch more patterns on."
    if settings.amount < 1:
        return "No chord was changed. Raise the chord amount, or choose more different chords."
    if made.chart and made.chart.after != made.chart.before:
        return "No chord was changed: no note could be found to play it. Widen the range."
    if remarks.count(UNSURE) > len(remarks) / 2:
        return "No chord was changed: too few could be heard for sure."
    if not settings.needs_reference:
        return "No chord was changed: the song's chords are already in that style."
    return "No chord was changed: the song's chords are already like the reference's."


def _tune_edits(inputs: Inputs, progress: Progress) -> list[tuple[float, NoteEdit]]:
    if not inputs.settings.tune_follows or inputs.settings.method == "paper":
        return []
    found = plan(inputs, progress.part(0, 0))
    if not found.chart or found.chart.after == found.chart.before:
        return []
    notes = (
        *inputs.song_notes("voice", progress.part(0, 0.5)),
        *inputs.song_notes("bass", progress.part(0.5, 1)),
    )
    steps = [(note, found.chart.step_for(_plain(note, found.tuning))) for note in notes]
    return [(note.start, NoteEdit(mark_of(note), semitones=step)) for note, step in steps if step]


def _plain(note: Found, tuning: float) -> LineNote:
    return LineNote(note.start, note.end, round(note.centre - tuning))


def _source(inputs: Inputs, earlier: Changes | None = None) -> Reader:
    """What notes are cut from.

    Separation leaves part of a low chord note in the bass layer, and a note must be copied or
    removed whole. The comb itself spares the bass's own partials.
    """
    earlier = earlier or Changes()
    if inputs.settings.method == "paper":
        return earlier.on("harmonic", inputs.song_layers().read_harmonic)
    layers = inputs.song_four_layers()
    other, bass = (earlier.on(name, layers.reader(name)) for name in ("other", "bass"))
    return lambda start, stop: other(start, stop) + bass(start, stop)


def _sources(inputs: Inputs) -> list[Source]:
    return [source for source in inputs.references if source.weight]


def _wanted(inputs: Inputs) -> bool:
    settings = inputs.settings
    has_picks = settings.method != "paper" and any(edit.kind for edit in settings.edits)
    has_style = not settings.needs_reference and settings.style != "keep"
    return bool(settings.amount and (inputs.references or has_style or has_picks))


def _analyses(inputs: Inputs) -> tuple[Analysis, ...]:
    method = inputs.settings.method
    song = song_frames if method == "paper" else song_chords
    return partial(song, inputs), partial(reference_patterns, inputs, _sources(inputs), method)


def _with_another_reference(project: Project, text: str) -> Project:
    name, colon, weight = text.rpartition(":")
    source = Source(Path(text))
    with suppress(ValueError):  # the colon is part of the name
        if colon and not Path(text).exists():
            source = Source(Path(name), weight=float(weight))
    return replace(project, chord_references=(*project.chord_references, source))


def _with_reference(project: Project, source: Source | None) -> Project:
    project = project.with_settings("chords", reference_patterns_off=())
    if source:
        project = project.with_settings("chords", style="reference")
    return replace(project, chord_references=(source,) if source else ())


def _with_style(project: Project, style: str) -> Project:
    return project.with_settings("chords", style=style, amount=project.chords.amount or 1.0)


JOB = Job(
    "chords",
    layers=("other", "harmonic"),
    wanted=_wanted,
    build=build,
    references=lambda project: project.chords_from if project.chords.needs_reference else (),
    with_reference=_with_reference,
    analyses=_analyses,
    hands=Handover("notes", _tune_edits),
    idle=("amount", 0, 1.0),
    flags=(
        Flag(
            "chord-reference",
            "FILE[:WEIGHT]",
            "take the chords from this file instead; repeat it to mix several",
            _with_another_reference,
            needs_reference=True,
        ),
        Flag(
            "chord-style",
            "STYLE",
            "sevenths, ninths, sus, triads, minor or major, in place of a reference's chords",
            _with_style,
        ),
    ),
)
