"""A first idea of a result, a few seconds at a time, for while the whole song is being analysed.

Each passage goes through the jobs as if it were a song, with a digest for each reference. So the
cost depends on the length of neither.
"""

from dataclasses import dataclass, replace

import numpy as np

from dsp import tone
from dsp.ground.audio import Audio, Samples
from dsp.ground.progress import QUIET, Progress
from dsp.project import sections
from dsp.project.jobs import JOBS
from dsp.project.model import Project, Source
from dsp.project.render import layer_of, prepare
from dsp.project.studio import Studio

PASSAGE_SECONDS = 6.0
# Also heard, for what rings into a passage. All three make one run of each network.
BEFORE_SECONDS, AFTER_SECONDS = 1.2, 0.55
FADE_SECONDS = 0.1  # over which one passage gives way to the next
PHRASES, PHRASE_SECONDS = 4, 2.9  # of a reference; a phrase holds a bar, so a kick and a snare
# A recording longer than this many seconds keeps an analysis busy for longer than a preview takes.
SLOW_TO_SEPARATE, SLOW_TO_MEASURE = 30, 300


def is_worth_previewing(project: Project, studio: Studio) -> bool:
    """Whether the studio is in the middle of a long analysis, and passages can stand in for it."""
    if JOBS["instrument"].is_on(project):  # it plays the song as one note or one line
        return False
    return any(
        seconds > (SLOW_TO_SEPARATE if name in ("layers", "voice") else SLOW_TO_MEASURE)
        for name, seconds in studio.analysing()
    )


@dataclass(frozen=True, eq=False)
class Passage:
    song: Audio
    start: int
    difference: Samples
    """To be added to the song from sample `start`. Its faded ends overlap its neighbours'."""
    peak: float
    acting: tuple[str, ...]


class Preview:
    """For one song and its references, whose files it takes from `studio`."""

    def __init__(self, studio: Studio) -> None:
        self._files, self._studio = studio, Studio()

    def passage(
        self, project: Project, seconds: float, layer: str = "all", progress: Progress = QUIET
    ) -> Passage:
        """The one that starts at `seconds`, which may be below zero.

        It leaves out stems, and the edits of single hits, chords and notes.
        """
        song = self._files.audio(project.song, progress)
        references = {source: self._digest(source, progress) for source in _references(project)}
        heard = BEFORE_SECONDS + PASSAGE_SECONDS + AFTER_SECONDS
        begin = max(min(seconds - BEFORE_SECONDS, song.seconds - heard), 0)
        excerpt = self._studio.cached(
            "passage", (begin,), lambda: self._studio.hold(song.between(begin, begin + heard))
        )
        small = _moved(project, excerpt, begin).map_sources(lambda one: references.get(one, one))

        fade, origin = round(FADE_SECONDS * song.rate), round(begin * song.rate)
        first, last = (round(time * song.rate) for time in (seconds, seconds + PASSAGE_SECONDS))
        start, stop = max(first - fade, 0), min(last, song.length)
        render = prepare(small, self._studio, progress)
        render = layer_of(render, layer, small, self._studio, progress.part(1, 1))
        part = render.between((start - origin) / song.rate, (stop - origin) / song.rate)
        samples = part.audio(progress.part(1, 1)).samples
        # A quiet passage must not be raised to a whole song's loudness.
        samples *= 10 ** (-max(render.louder, 0) / 20)
        places = np.arange(start, start + samples.shape[1])
        share = np.interp(places, (first - fade, first, last - fade, last), (0, 1, 1, 0))
        difference = (samples - song.read(start, start + len(places))) * share.astype(np.float32)
        return Passage(song, start, difference, float(np.abs(samples).max()), render.acting)

    def _digest(self, source: Source, progress: Progress) -> Source:
        def make() -> Source:
            whole = self._files.reference(source, progress)
            short = tone.digest(whole, progress.part(0, 0), PHRASES, PHRASE_SECONDS)
            return self._studio.hold(short)

        held = self._studio.cached("short reference", (source.path, source.region), make, progress)
        return replace(held, weight=source.weight)


def _references(project: Project) -> set[Source]:
    return {
        source
        for job in JOBS.values()
        if job.is_on(project)
        for _, version in sections.stretches(job, project)
        if version
        for source in job.references(version)
        if source
    }


def _moved(project: Project, excerpt: Source, begin: float) -> Project:
    """The project on an excerpt of its song, which starts at `begin` seconds."""
    parts = tuple(
        replace(section, start=max(section.start - begin, 0), end=section.end - begin)
        for section in project.sections
        if section.end > begin
    )
    bare = project.with_song(excerpt).with_settings("drums", faders=project.drums.faders)
    return replace(
        bare,
        mix=project.mix,
        sections=parts,
        corrections=replace(project.corrections, bar_line=None),
        reference_stems=(),
        reference_drums=None,
    )
