"""Render often: a project's jobs chained into one sound that can be read at any range."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsp.ground.audio import Audio, Reader, Samples, blocks
from dsp.ground.parallel import in_parallel
from dsp.ground.progress import QUIET, Progress
from dsp.project import chords_stage, drums_stage, instrument_stage, notes_stage, tone_stage
from dsp.project.model import Project, Source
from dsp.project.stage import Stage
from dsp.project.studio import Studio

BLOCK = 1 << 18
Build = Callable[[Studio, Project, Reader, Progress], Stage]


@dataclass(frozen=True)
class Render:
    """A result that is computed as it is read. Any range equals that slice of the whole."""

    song: Audio
    length: int
    read: Reader
    notices: tuple[str, ...] = ()
    """What the user should know, such as a job that found nothing to act on."""
    read_new_drums: Reader | None = None
    """The drum layer alone, if it was changed."""

    def audio(self, progress: Progress = QUIET) -> Audio:
        """The whole result."""
        samples = np.empty((self.song.channels, self.length), np.float32)

        def fill(block: tuple[int, int], _: Progress) -> None:
            samples[:, block[0] : block[1]] = self.read(*block)

        in_parallel(fill, blocks(0, self.length, BLOCK), progress.part(0, 1, "Rendering"))
        return self.song.with_samples(samples)


def prepare(project: Project, studio: Studio | None = None, progress: Progress = QUIET) -> Render:
    """Analyse what the project needs. With a studio that has seen its files, this is quick."""
    studio = studio or Studio()
    if project.instrument.mode != "off":
        song = studio.audio(project.song, progress.part(0, 0.1))
        stage = instrument_stage.build(studio, project, song.read, progress.part(0.1, 1))
        return Render(song, stage.length or song.length, stage.read, stage.notices)

    has_kit = project.drums_from or project.drum_samples
    drums = bool(project.drums.amount and has_kit)
    tone = bool(project.tone.amount and project.tone_from)
    chords = bool(project.chords.amount and project.chords_from)
    # Tone separates only a digest of its reference, and chords take any further ones in turn.
    whole = [
        *([project.drums_from] if drums and project.drums_from else []),
        *(project.chords_from[:1] if chords else ()),
    ]
    references = [*whole, *([project.tone_from] if tone and project.tone_from else [])]
    song = _open(studio, project, references, progress.part(0, 0.1))
    if drums or tone or chords:
        _separate(studio, project, whole, progress.part(0.1, 0.6))

    # Note edits need no separation, so on their own they act on the mix.
    pitched = studio.song_layers(project).read_harmonic if tone or chords else song.read
    wanted = (bool(project.notes.edits), chords, tone)
    builds = (notes_stage.build, chords_stage.build, tone_stage.build)
    chains: list[tuple[Reader, list[Build]]] = [
        (pitched, [build for build, on in zip(builds, wanted) if on])
    ]
    if drums:
        chains.append((studio.song_layers(project).read_drums, [drums_stage.build]))
    stages = in_parallel(
        lambda chain, step: _chain(studio, project, *chain, step), chains, progress.part(0.6, 1)
    )
    changes = [(old, new.read) for (old, _), new in zip(chains, stages) if new.read is not old]

    def read(start: int, stop: int) -> Samples:
        # Adding differences keeps the song's own samples wherever nothing changed.
        samples = song.read(start, stop)
        for old, new in changes:
            samples = samples + (new(start, stop) - old(start, stop))
        return samples

    notices = tuple(dict.fromkeys(notice for stage in stages for notice in stage.notices))
    return Render(song, song.length, read, notices, stages[-1].read if drums else None)


def _open(studio: Studio, project: Project, references: list[Source], progress: Progress) -> Audio:
    """Open every file first, so that a bad one is reported before any long work."""

    def load(source: Source | None, step: Progress) -> Audio:
        return studio.reference(source, step) if source else studio.audio(project.song, step)

    return in_parallel(load, [None, *dict.fromkeys(references)], progress)[0]


def _separate(
    studio: Studio, project: Project, references: list[Source], progress: Progress
) -> None:
    def separate(source: Source | None, step: Progress) -> None:
        if source:
            studio.reference_layers(project, source, step)
        else:
            studio.song_layers(project, step)

    in_parallel(separate, [None, *dict.fromkeys(references)], progress)


def _chain(
    studio: Studio, project: Project, source: Reader, builds: list[Build], progress: Progress
) -> Stage:
    notices: tuple[str, ...] = ()
    for index, build in enumerate(builds):
        step = progress.part(index / len(builds), (index + 1) / len(builds))
        stage = build(studio, project, source, step)
        source, notices = stage.read, notices + stage.notices
    return Stage(source, notices)
