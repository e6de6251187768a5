"""The project: which files, and every setting. It is a frozen value, so undo is a list of them."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, get_args

from dsp.chords import ChordSettings
from dsp.drums import DrumSettings
from dsp.drums.settings import checked_row
from dsp.ground.beats import AS_HEARD, Corrections
from dsp.ground.errors import TimbreError
from dsp.ground.settings import Settings
from dsp.ground.writing import ExportSettings
from dsp.instruments import InstrumentSettings
from dsp.mix import MixSettings
from dsp.notes import NoteSettings
from dsp.separation import Holds, SeparationSettings, find_stems
from dsp.tone import ToneSettings

AnySettings = TypeVar("AnySettings", bound=Settings)


@dataclass(frozen=True)
class Source:
    """A file that the project uses."""

    path: Path
    region: tuple[float, float] | None = None
    """The part of a reference to learn from, in seconds."""
    weight: float = 1.0
    """How much it counts among several chord references."""

    def __post_init__(self) -> None:
        if "\0" in str(self.path):
            raise TimbreError(f"{str(self.path)!r} is not a file name")
        object.__setattr__(self, "path", Path(os.path.abspath(self.path)))
        if self.region and not 0 <= self.region[0] < self.region[1] < 1e6:
            raise TimbreError(f"{self.path.name}: a region must start at 0 s or later, then end")
        if not 0 <= self.weight < 1e6:
            raise TimbreError(f"{self.path.name}: a weight must be 0 or more")


@dataclass(frozen=True)
class DrumSample:
    """A one-shot that replaces one of the song's drums, named as in the mapping."""

    drum: int | str
    source: Source

    def __post_init__(self) -> None:
        if isinstance(self.drum, str):
            object.__setattr__(self, "drum", checked_row(self.drum))


@dataclass(frozen=True)
class Stem:
    """A user's own recording of a layer, of a part of one, or of everything but one."""

    holds: Holds
    source: Source

    def __post_init__(self) -> None:
        if self.holds not in get_args(Holds):
            raise TimbreError(f"a stem holds {', '.join(get_args(Holds))}; not {self.holds!r}")


@dataclass(frozen=True)
class LayerReference:
    """Where one layer takes its tone from."""

    layer: str
    source: Source

    def __post_init__(self) -> None:
        object.__setattr__(self, "layer", self.layer.strip().lower())
        if self.layer not in ("bass", "voice", "other"):
            raise TimbreError(f"the layer must be bass, voice or other, not {self.layer[:40]!r}")


@dataclass(frozen=True)
class SectionJob:
    """What one job does differently in a section."""

    job: str
    amount: float | None = None
    reference: Source | None = None
    off: bool = False
    built_in: str | None = None
    """A kit or a style that needs no reference."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "job", self.job.strip().lower())
        if self.amount is not None and not 0 <= self.amount <= 1:
            raise TimbreError(f"an amount must be a number from 0 to 1, not {self.amount:g}")


@dataclass(frozen=True)
class Section:
    """A stretch of the song, in seconds, with amounts and references of its own."""

    start: float
    end: float
    name: str = ""
    jobs: tuple[SectionJob, ...] = ()

    def __post_init__(self) -> None:
        _check_span("a section", self.start, self.end)

    def of(self, job: str) -> SectionJob:
        return next((own for own in self.jobs if own.job == job), SectionJob(job))

    def with_job(self, job: str, **changes: Any) -> "Section":
        """For example `section.with_job("chords", amount=0.0)`."""
        own = replace(self.of(job), **changes)
        others = tuple(other for other in self.jobs if other.job != job)
        return replace(self, jobs=others if own == SectionJob(job) else (*others, own))


@dataclass(frozen=True)
class Project:
    song: Source | None = None
    reference: Source | None = None
    song_drums: Source | None = None
    """The user's own drum stem of the song."""
    reference_drums: Source | None = None
    """The drum stem of the reference that gives the drums."""
    drums_reference: Source | None = None
    tone_reference: Source | None = None
    chord_references: tuple[Source, ...] = ()
    """A job without references of its own takes `reference`."""
    drum_samples: tuple[DrumSample, ...] = ()
    instrument_file: Source | None = None
    instrument_notes: tuple[Source, ...] = ()

    separation: SeparationSettings = field(default_factory=SeparationSettings)
    drums: DrumSettings = field(default_factory=DrumSettings)
    tone: ToneSettings = field(default_factory=ToneSettings)
    chords: ChordSettings = field(default_factory=ChordSettings)
    notes: NoteSettings = field(default_factory=NoteSettings)
    instrument: InstrumentSettings = field(default_factory=InstrumentSettings)
    export: ExportSettings = field(default_factory=ExportSettings)

    off: tuple[str, ...] = ()
    """The jobs that are switched off."""
    sections: tuple[Section, ...] = ()
    loop: tuple[float, float] | None = None
    """The seconds that the window plays round and round."""
    song_stems: tuple[Stem, ...] = ()
    reference_stems: tuple[Stem, ...] = ()
    tone_references: tuple[LayerReference, ...] = ()
    mix: MixSettings = field(default_factory=MixSettings)
    mix_reference: Source | None = None
    drum_kit: tuple[DrumSample, ...] = ()
    """One-shots that are played instead of a reference's kit."""
    corrections: Corrections = AS_HEARD
    """Of the song's tempo, metre, bar line and key."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "off", tuple(name.strip().lower() for name in self.off))
        sections = tuple(sorted(self.sections, key=lambda section: section.start))
        object.__setattr__(self, "sections", sections)
        for earlier, later in pairwise(sections):
            if later.start < earlier.end:
                raise TimbreError(f"two sections overlap at {later.start:g} s")
        for name in (*self.off, *(own.job for section in sections for own in section.jobs)):
            if not isinstance(getattr(self, name, None), Settings):
                raise TimbreError(f"there is no job called {name[:40]!r}")
        if self.loop:
            _check_span("the loop", *self.loop)

    @property
    def drums_from(self) -> Source | None:
        return self.drums_reference or self.reference

    @property
    def tone_from(self) -> Source | None:
        return self.tone_reference or self.reference

    @property
    def chords_from(self) -> tuple[Source, ...]:
        return self.chord_references or ((self.reference,) if self.reference else ())

    def stems_of_song(self) -> tuple[Stem, ...]:
        return _with_drums(self.song_stems, self.song_drums)

    def stems_of(self, reference: Source) -> tuple[Stem, ...]:
        """The user's stems of a reference's whole file."""
        is_main = self.reference and reference.path == self.reference.path
        gives_drums = self.drums_from and reference.path == self.drums_from.path
        stems = self.reference_stems if is_main else ()
        return _with_drums(stems, self.reference_drums if gives_drums else None)

    def with_song_stems(self, folder: Path | str) -> "Project":
        """With the stems that a folder holds, known by their names."""
        return replace(self, song_stems=_stems_in(folder, self.song))

    def with_reference_stems(self, folder: Path | str) -> "Project":
        return replace(self, reference_stems=_stems_in(folder, self.reference))

    def settings(self) -> dict[str, Settings]:
        """Each job's settings, by field name."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, Settings)}

    def with_settings(self, job: str, **changes: Any) -> "Project":
        """For example `project.with_settings("tone", amount=0.5)`."""
        changed: dict[str, Any] = {job: replace(getattr(self, job), **changes)}
        return replace(self, **changed)

    def corrected(self, **changes: Any) -> "Project":
        """For example `project.corrected(tempo=110, key="Am")`. `None` undoes a correction."""
        return replace(self, corrections=replace(self.corrections, **changes))

    def with_song(self, song: Source | None) -> "Project":
        """Another song: sliders stay, and what was tied to the old song goes."""
        if song == self.song:
            return self
        project = replace(self._without_edits_of("song"), sections=(), loop=None)
        return replace(project, song=song, song_drums=None, song_stems=(), corrections=AS_HEARD)

    def with_reference(self, reference: Source | None) -> "Project":
        """Another reference, or another region of the same one."""
        same_file = reference and self.reference and reference.path == self.reference.path
        stems = self.reference_stems if same_file else ()
        if reference == self.reference or self.drums_reference:
            return replace(self, reference=reference, reference_stems=stems)
        stem = self.reference_drums if same_file else None
        project = self._without_edits_of("reference")
        return replace(project, reference=reference, reference_drums=stem, reference_stems=stems)

    def swapped(self) -> "Project":
        song = self.reference and Source(self.reference.path)
        project = self.with_song(song).with_reference(self.song)
        project = replace(project, song_stems=self.reference_stems, reference_stems=self.song_stems)
        if self.drums_reference:
            return project
        return replace(project, song_drums=self.reference_drums, reference_drums=self.song_drums)

    def sources(self) -> tuple[Source, ...]:
        return tuple(_sources_in(self))

    def paths(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(source.path for source in self.sources()))

    def relinked(self, old: Path, new: Path) -> "Project":
        """The same edits, on a file that has moved."""
        return self.map_sources(lambda s: replace(s, path=new) if s.path == old else s)

    def map_sources(self, change: Callable[[Source], Source]) -> "Project":
        def visit(value: Any) -> Any:
            if isinstance(value, Source):
                return change(value)
            if is_dataclass(value) and not isinstance(value, Settings | type):
                return replace(
                    value, **{f.name: visit(getattr(value, f.name)) for f in fields(value)}
                )
            return tuple(map(visit, value)) if isinstance(value, tuple) else value

        return visit(self)

    def _without_edits_of(self, owner: str) -> "Project":
        kept: dict[str, Any] = {job: _without(s, owner) for job, s in self.settings().items()}
        return replace(self, **kept)


def _sources_in(value: Any) -> Iterator[Source]:
    if isinstance(value, Source):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from _sources_in(item)
    elif is_dataclass(value) and not isinstance(value, Settings):
        yield from _sources_in(tuple(vars(value).values()))


def _stems_in(folder: Path | str, song: Source | None) -> tuple[Stem, ...]:
    found = find_stems(Path(folder), song.path if song else None)
    return tuple(Stem(holds, Source(path)) for holds, path in found)


def _with_drums(stems: tuple[Stem, ...], drums: Source | None) -> tuple[Stem, ...]:
    """A drum stem that was chosen by itself overrules a folder's."""
    if drums is None:
        return stems
    return (Stem("drums", drums), *(stem for stem in stems if stem.holds != "drums"))


def _check_span(what: str, start: float, end: float) -> None:
    if not 0 <= start < end < 1e6:
        raise TimbreError(f"{what} must start at 0 s or later, then end")


def _without(settings: AnySettings, owner: str) -> AnySettings:
    """Fields that are not sliders are edits of the song, unless `belongs_to` says otherwise."""
    edits = [item for item in fields(settings) if "spec" not in item.metadata]
    tied = [item for item in edits if item.metadata.get("belongs_to", "song") == owner]
    fresh = type(settings)()
    return replace(settings, **{item.name: getattr(fresh, item.name) for item in tied})
