"""How a job is declared, and what it hands back to the render."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Reader
from dsp.ground.progress import Progress
from dsp.project.changes import Change, Changes
from dsp.project.inputs import Inputs
from dsp.project.model import Project, SectionJob, Source
from dsp.project.studio import Studio

Analysis = Callable[[Progress], object]


@dataclass(frozen=True, eq=False)
class Strokes:
    """New sounds that ring on when a section ends. They are part of the stage's only change."""

    starts: NDArray[np.integer]
    """In samples, rising."""
    played: Callable[[int, int], Reader]
    """Nothing but the new sounds that start in a range of samples."""


@dataclass(frozen=True)
class Stage:
    changes: tuple[Change, ...] = ()
    """Each at the song's rate and channels. None at all means that the sound is as it was."""
    notices: tuple[str, ...] = ()
    """Whole sentences for the user, above all when the job could not act."""
    length: int | None = None
    """Given only by a job that changes the song's length."""
    strokes: Strokes | None = None
    report: Any = None
    """What the job decided, for its panel."""
    louder: float = 0.0
    """About how many decibels the job adds to the whole song's loudness."""


@dataclass(frozen=True)
class Flag:
    """A flag of `transfer` and `remix` that is more than one setting's value."""

    name: str
    metavar: str
    help: str
    apply: Callable[[Project, str], Project]
    """Called each time that the flag is given. A `TimbreError` is bad usage."""
    needs_reference: bool = False
    """Only `transfer` has it."""


@dataclass(frozen=True)
class Handover:
    """Work that one job asks of another, which finds it in `Inputs.handed`."""

    to: str
    make: Callable[[Inputs, Progress], Sequence[tuple[float, Any]]]
    """Each item with its time in seconds, which tells in which section it lies."""


@dataclass(frozen=True, eq=False)
class Job:
    name: str
    """The `Project` field that holds its settings."""
    layers: tuple[str, ...]
    """The layers that its changes may name."""
    wanted: Callable[[Inputs], bool]
    """Whether there is anything to do. It must be quick, and open no file."""
    build: Callable[[Inputs, Changes, Progress], Stage]
    """Gets what the jobs before it changed in those layers."""

    files: tuple[str, ...] = ()
    """The `Project` fields that it finds in `Inputs.files`."""
    references: Callable[[Project], Sequence[Source | None]] = lambda _: ()
    """What it learns from. The render opens these first, so a bad one is reported early."""
    with_reference: Callable[[Project, Source | None], Project] | None = None
    """Gives it a reference of its own, as a section may; with `None`, the main one again."""
    needs_reference: bool = False
    """It can do nothing without one, so `remix` leaves it out."""
    analyses: Callable[[Inputs], Sequence[Analysis]] = lambda _: ()
    """Slow, cached work that `build` will need. All jobs' analyses run side by side."""

    hands: Handover | None = None
    only_with: tuple[str, ...] | None = None
    """While it acts, any job not named here is left out, with a notice."""
    idle: tuple[str, Any, Any] | None = None
    """A setting, the value at which the job counts as off, and what switching on makes it."""
    follow: Callable[[Project, Project], tuple[Project, str]] | None = None
    """Given the project before and after an edit: without what lost its meaning, and a notice."""

    shared: tuple[str, ...] | None = None
    """The settings that presets, `transfer` and `remix` carry. `None` means all."""
    flags: tuple[Flag, ...] = ()

    @property
    def title(self) -> str:
        return self.name.capitalize()

    @cached_property
    def built_in(self) -> str | None:
        """The setting, if any, that chooses between "reference" and sounds of the job's own."""
        specs = Project().settings()[self.name].specs()
        return next((name for name, spec in specs.items() if spec.default == "reference"), None)

    def inputs(self, project: Project, studio: Studio, handed: Sequence[Any] = ()) -> Inputs:
        files = {name: getattr(project, name) for name in self.files}
        references = tuple(filter(None, self.references(project)))
        return Inputs(getattr(project, self.name), references, files, (*handed,), project, studio)

    def is_on(self, project: Project) -> bool:
        if self.name in project.off:
            return False
        if not self.idle:
            return True
        versions = (project, *(self.in_section(project, s.of(self.name)) for s in project.sections))
        setting, off, _ = self.idle
        return any(getattr(getattr(one, self.name), setting) != off for one in versions if one)

    def switched(self, project: Project, on: bool) -> Project:
        """Off keeps every setting, so that on brings the same sound back."""
        others = tuple(name for name in project.off if name != self.name)
        project = replace(project, off=others if on else (*others, self.name))
        if on and self.idle and not self.is_on(project):
            return project.with_settings(self.name, **{self.idle[0]: self.idle[2]})
        return project

    def in_section(self, project: Project, own: SectionJob) -> Project | None:
        """The project as this job sees it inside a section, or `None` if it is off there."""
        if own.off:
            return None
        if (own.reference or own.built_in) and self.with_reference:
            project = self.with_reference(project, own.reference)
            if self.built_in:
                project = project.with_settings(
                    self.name, **{self.built_in: own.built_in or "reference"}
                )
        if own.amount is not None and "amount" in getattr(project, self.name).specs():
            project = project.with_settings(self.name, amount=own.amount)
        return project
