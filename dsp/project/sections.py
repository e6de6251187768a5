"""A job that differs from section to section: one stage for each version, joined by fades."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from dsp.ground.audio import Audio, Reader, Samples
from dsp.ground.errors import TimbreError
from dsp.project.changes import Change
from dsp.project.model import Project, Section, SectionJob
from dsp.project.stage import Job, Stage

FADE_SECONDS = 0.01  # too long to click, too short to blur a beat
SHORTEST_FADE_SECONDS = 0.002  # where a stroke leaves no more room
BEFORE_STROKE_SECONDS = 0.004  # a fade ends this long before the attack that hides it
EARLY_STROKE_SECONDS = 0.03  # drummers play this far ahead of the beat that a section starts on
STROKE_REACH_SECONDS = 0.25  # how long an edge may wait for a stroke

Span = tuple[float, float]
Stretch = tuple[float, Project | None]
"""From these seconds until the next stretch, a job sees this project, or is off."""


def stretches(job: Job, project: Project) -> list[Stretch]:
    """The whole song in order; no two neighbours are alike."""
    edges: dict[float, Project | None] = {0.0: project}
    for section in project.sections:
        edges[section.start] = job.in_section(project, section.of(job.name))
        edges[section.end] = project
    found = list(edges.items())
    return found[:1] + [later for earlier, later in pairwise(found) if later[1] != earlier[1]]


def spans_of(version: Project, parts: Sequence[Stretch]) -> list[Span]:
    ends = [*(start for start, _ in parts[1:]), math.inf]
    return [(start, end) for (start, one), end in zip(parts, ends) if one == version]


def joined(parts: Sequence[tuple[float, Stage]], usual: tuple[str, ...], song: Audio) -> Stage:
    """Each stage's changes, heard from its time in seconds until the next one's.

    `usual` are the notices outside all sections. Any other says where it applies.
    """
    parts = [(start, stage) for start, stage in parts if start < song.seconds]
    if len(parts) == 1:
        return parts[0][1]
    places = {notice: start for start, stage in parts[::-1] for notice in stage.notices}
    own = [(start, notice) for notice, start in places.items() if notice not in usual]
    notices = usual + tuple(
        f"From {int(start // 60)}:{int(start % 60):02}: {notice}" for start, notice in sorted(own)
    )
    fades = [_fade(time, old, new, song.rate) for (_, old), (time, new) in pairwise(parts)]
    far = 1 << 62
    edges = [(-far, -far), *fades, (far, far)]
    early = round(EARLY_STROKE_SECONDS * song.rate)
    claims = [-far, *(round(time * song.rate) - early for time, _ in parts[1:]), far]
    changes = []
    for (_, stage), (rise, fall), claim in zip(parts, pairwise(edges), pairwise(claims)):
        for change in stage.changes:
            if stage.strokes:
                ringing = stage.strokes.played(*claim)
                changes.append(Change(change.layer, _gated(ringing, rise, edges[-1], song)))
                change = Change(change.layer, change.difference(), stage.strokes.played(-far, far))
            changes.append(Change(change.layer, _gated(change.difference(), rise, fall, song)))
    lengths = {stage.length for _, stage in parts if stage.length not in (None, song.length)}
    if lengths:
        raise TimbreError("a change of the song's length cannot be limited to a part of it")
    return Stage(tuple(changes), notices)


def only(project: Project, spans: Sequence[Span], song: Audio, jobs: Sequence[str]) -> Project:
    """The project with every one of `jobs` off outside these seconds."""
    off = tuple(SectionJob(job, off=True) for job in jobs)
    rest, reached = [], 0.0
    for start, end in sorted(checked_span(span, song) for span in spans):
        if start > reached:
            rest.append(Section(reached, start, jobs=off))
        reached = max(reached, end)
    if reached < song.seconds:
        rest.append(Section(reached, song.seconds, jobs=off))
    return replace(project, sections=tuple(rest))


def checked_span(span: Span, song: Audio, length: int | None = None) -> Span:
    """Refuse seconds that are backwards, empty, or not inside the song or `length` samples."""
    (start, end), seconds = span, (length or song.length) / song.rate
    what = f"{song.name}: the range {start:g}-{end:g}"
    if not (math.isfinite(start) and math.isfinite(end) and start >= 0):
        raise TimbreError(f"{what} must be two times from 0 s on")
    if end < start:
        raise TimbreError(f"{what} is backwards; write the earlier time first")
    # A length that was read off a display is rounded, perhaps upward.
    if start >= seconds or end > seconds + 0.05:
        raise TimbreError(f"{what} runs past the end, at {seconds:.2f} s")
    end = min(end, seconds)
    if round(start * song.rate) >= round(end * song.rate):
        raise TimbreError(f"{what} is empty; let it end after it starts")
    return start, end


def _fade(seconds: float, old: Stage, new: Stage, rate: int) -> tuple[int, int]:
    """The samples in which one stage gives way to the next, never on a side that is unchanged."""
    edge, length = round(seconds * rate), round(FADE_SECONDS * rate)
    end = edge + length if new.changes else edge
    if strokes := new.strokes or old.strokes:
        # Every stroke sounds whole as the section that it starts in has it.
        later = strokes.starts[strokes.starts >= edge - round(EARLY_STROKE_SECONDS * rate)]
        if len(later) and later[0] < edge + STROKE_REACH_SECONDS * rate:
            attack = int(later[0]) - round(BEFORE_STROKE_SECONDS * rate)
            end = attack if new.changes else min(attack, edge)
    if old.changes:
        return end - length, end
    return max(end - length, edge), max(end, edge + round(SHORTEST_FADE_SECONDS * rate))


def _gated(read: Reader, rise: tuple[int, int], fall: tuple[int, int], song: Audio) -> Reader:
    def share(fade: tuple[int, int], first: int, last: int) -> Samples | float:
        if last <= fade[0] or first >= fade[1]:
            return float(first >= fade[1])
        done = np.clip((np.arange(first, last) + 0.5 - fade[0]) / (fade[1] - fade[0]), 0, 1)
        return np.asarray(np.sin(done * np.pi / 2) ** 2, np.float32)

    def gated(start: int, stop: int) -> Samples:
        out = np.zeros((song.channels, max(stop - start, 0)), np.float32)
        first, last = max(start, rise[0], 0), min(stop, fall[1], song.length)
        if first < last:
            gain = np.maximum(share(rise, first, last) - share(fall, first, last), 0)
            out[:, first - start : last - start] = read(first, last) * gain
        return out

    return gated
