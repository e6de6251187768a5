"""Bringing a project of format 1 up to date."""

from dataclasses import replace
from functools import cache, partial

from dsp.ground.codecs.timing import Gaps
from dsp.ground.progress import Progress
from dsp.ground.reading import find_gaps
from dsp.notes import NoteEdit
from dsp.project.model import Project, Source


def from_format_1(project: Project, progress: Progress) -> Project:
    """Its times count in a video's sound with the gaps closed up; ours count in the video."""
    gaps_of = cache(partial(find_gaps, progress=progress))

    def with_region(source: Source) -> Source:
        if not source.region:
            return source
        gaps, (start, end) = gaps_of(source.path), source.region
        return replace(source, region=(gaps.restored(start), gaps.restored(end, is_end=True)))

    project = project.map_sources(with_region)
    if not (project.song and (project.notes.edits or project.drums.hit_edits)):
        return project
    gaps = gaps_of(project.song.path)
    if not gaps.found:
        return project
    edits = tuple(_moved(edit, gaps) for edit in project.notes.edits)
    hits = tuple(
        replace(hit, seconds=gaps.restored(hit.seconds)) for hit in project.drums.hit_edits
    )
    return project.with_settings("notes", edits=edits).with_settings("drums", hit_edits=hits)


def _moved(edit: NoteEdit, gaps: Gaps) -> NoteEdit:
    """A note keeps its length, since its bends are laid out along it, and goes with its middle."""
    mark = edit.mark
    middle = (mark.start + mark.end) / 2
    shift = gaps.restored(middle) - middle
    move = edit.move and gaps.restored(middle + edit.move) - middle - shift
    return replace(
        edit, mark=replace(mark, start=mark.start + shift, end=mark.end + shift), move=move
    )
