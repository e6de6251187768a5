"""The notes of a single line: a singer's, a bass player's or a soloist's."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.ground.line import Line
from dsp.ground.series import runs, weighted_median
from dsp.notes.contour import Contour, frame_times, smooth
from dsp.notes.settings import HIGHEST, LONGEST, LOWEST

SHORTEST_FOUND = 0.07  # seconds
VIBRATO_CYCLE = 0.15  # seconds
NEW_NOTE_COST = 0.04  # semitones × seconds: what is left of a vibrato's half cycle earns less
WOBBLE, FAR = 0.15, 2.0  # semitones from a note's centre that cost nothing, and that cost most
BRIEF = 0.2  # seconds
SLIDE = 14.0  # semitones a second, above which a brief stretch only leads to a note
DIP, DIP_SECONDS = 0.5, 0.12  # a new syllable or stroke: the level falls this far, and recovers
GAP = 0.05  # a dip this deep is always a new note
SUDDEN = 1.5  # a stroke rises this much further than it fell; a tremolo is even
BROKEN = 0.93  # a shallower one must also break the waveform, to this share of its clarity
STRUCK = 2.2  # or the level rises by this factor within `STROKE_SECONDS`
STROKE_SECONDS = 0.05
FADING = 0.3  # of a note's peak: what follows below this, with no attack, is its ringing
QUIETEST, QUIETEST_SUNG = 0.03, 0.12  # of the line's usual level; a record's voice has a room
TAIL = 0.25  # of the level just before: a note that falls below it has been let go


@dataclass
class _Span:
    first: int
    last: int


def notes_of(line: Line, seconds: float, *, sung: bool = False) -> tuple[Contour, ...]:
    """The notes of a line that lasts `seconds`, in order. A `sung` note never just dies away."""
    if not line.voiced.any():
        return ()
    usual = weighted_median(line.level[line.voiced], line.level[line.voiced])
    heard = line.level > (QUIETEST_SUNG if sung else QUIETEST) * usual
    spans: list[_Span] = []
    for begin, end in runs(line.voiced):
        for first, last in pairwise([begin, *_attacks(line, begin, end), end]):
            steps = _steps(line.pitch[first:last], line.frame_rate)
            parts = [_Span(first + a, first + b) for a, b in pairwise(steps)]
            spans += _with_slides_joined(line, parts)
    notes = []
    for span in _without_ringing(line, spans):
        first, last = _onset(line, span), _release(line, span, sung)
        if heard[first:last].sum() < 0.04 * line.frame_rate:
            continue
        if sung:
            last = first + int(np.flatnonzero(heard[first:last])[-1]) + 1
        if last - first >= SHORTEST_FOUND * line.frame_rate:
            notes += _contours(line, first, last, seconds)
    return tuple(note for note in notes if LOWEST - 0.5 < note.centre < HIGHEST + 1)


def _attacks(line: Line, begin: int, end: int) -> list[int]:
    """The frames inside a voiced run at which a note is sounded anew."""
    level, shortest = line.level[begin:end], round(SHORTEST_FOUND * line.frame_rate)
    reach, stroke = (round(s * line.frame_rate) for s in (DIP_SECONDS, STROKE_SECONDS))
    lowest = level <= scipy.ndimage.minimum_filter1d(level, 2 * stroke + 1)
    depths: dict[int, float] = {}
    for frame in (np.flatnonzero(lowest[shortest:-shortest]) + shortest).tolist():
        before, after = level[max(frame - reach, 0) : frame].max(), level[frame:][:reach].max()
        struck = level[frame:][: stroke + 2].max() > STRUCK * level[frame] and after > 1.5 * before
        depths[frame] = level[frame] / (after if struck else min(before, after))
    cuts = [0]
    for frame, depth in depths.items():
        near = slice(begin + max(frame - reach, 0), begin + frame + reach)
        around = line.clarity[begin + frame - stroke : begin + frame + stroke + 1]
        broken = around.min() < BROKEN * line.clarity[near].max()
        # A tremolo, or a vibrato that sweeps a resonance, dips again and again.
        alike = sum(abs(other - frame) < 4 * reach and d < 0.75 for other, d in depths.items())
        sudden = level[frame:][: stroke + 1].max() > SUDDEN * level[frame - stroke : frame].max()
        anew = broken and depth < (DIP**0.5 if sudden else DIP if alike < 4 else 0)
        if (anew or depth < GAP) and frame - cuts[-1] >= shortest:
            cuts.append(frame)
    return [begin + cut for cut in cuts[1:]]


def _steps(pitch: NDArray[np.floating], frame_rate: float) -> list[int]:
    """The edges of the staircase that fits a pitch curve best, by dynamic programming."""
    pitch = scipy.ndimage.median_filter(
        pitch, round(VIBRATO_CYCLE * frame_rate) | 1, mode="nearest"
    )
    centres = np.unique(np.round(pitch * 4)) / 4
    if np.ptp(centres) < 0.5:
        return [0, len(pitch)]
    misfit = np.clip(np.abs(pitch[:, None] - centres) - WOBBLE, 0, FAR) / frame_rate
    total, began = np.zeros(len(centres)), np.zeros(len(centres), np.intp)
    last_step = np.zeros(len(pitch) + 1, np.intp)
    for frame, cost in enumerate(misfit):
        best = total.argmin()
        last_step[frame] = began[best]
        anew = total[best] + NEW_NOTE_COST
        began[total > anew] = frame
        total = np.minimum(total, anew) + cost
    edges = [len(pitch), int(began[total.argmin()])]
    while edges[-1]:
        edges.append(int(last_step[edges[-1]]))
    return edges[::-1]


def _with_slides_joined(line: Line, parts: list[_Span]) -> list[_Span]:
    """A scoop or a passing slide goes to the note that it leads to, and a fall to the last."""

    def passing(span: _Span) -> bool:
        pitch, seconds = line.pitch[span.first : span.last], _seconds(line, span)
        halves = np.array_split(pitch, 2)
        if seconds < SHORTEST_FOUND or len(pitch) < 2:
            return True
        slope = abs(np.median(halves[0]) - np.median(halves[1])) / (seconds / 2)
        return seconds < BRIEF and (
            slope > SLIDE or (span is parts[0] and _is_lead_in(line, parts))
        )

    held = [span for span in parts if not passing(span)] or [parts[0]]
    held[0].first, held[-1].last = parts[0].first, parts[-1].last
    joined = held[:1]
    for span in held[1:]:
        span.first = joined[-1].last
        if abs(_centre(line, span) - _centre(line, joined[-1])) < 0.6:
            joined[-1].last = span.last
        else:
            joined.append(span)
    return joined


def _is_lead_in(line: Line, parts: list[_Span]) -> bool:
    """Whether the first part is only the next one failing to speak at once."""
    if len(parts) < 2 or _seconds(line, parts[1]) < 2 * _seconds(line, parts[0]):
        return False
    (clarity, level), (next_clarity, next_level) = (
        [np.median(values[span.first : span.last]) for values in (line.clarity, line.level)]
        for span in parts[:2]
    )
    return bool(clarity < BROKEN * next_clarity or level < DIP * next_level)


def _without_ringing(line: Line, spans: list[_Span]) -> list[_Span]:
    """As a note dies, other strings or the room take over its pitch. They are no new notes."""
    kept: list[_Span] = []
    peak, near = 0.0, round(0.3 * line.frame_rate)
    for index, span in enumerate(spans):
        loudest = float(line.level[span.first : span.last].max())
        follows = bool(kept) and span.first - spans[index - 1].last < near
        before = line.level[max(span.first - near // 6, 0) : span.first + 1].min()
        if not (follows and loudest < FADING * peak and loudest < STRUCK * before):
            kept.append(span)
            peak = loudest
        elif span.first - kept[-1].last < near // 3:
            kept[-1].last = span.last
    return kept


def _onset(line: Line, span: _Span) -> int:
    """The long window that a low note needs hears it coming."""
    early = line.level[span.first : span.last][: round(3 * line.frame_rate / line.lowest_hertz)]
    return span.first + int(np.argmax(early >= 0.2 * early.max()))


def _release(line: Line, span: _Span, sung: bool) -> int:
    """Where the player let go. The room holds the pitch for longer, but far more quietly."""
    level, reach = line.level[span.first : span.last], round(0.15 * line.frame_rate)
    recent = scipy.ndimage.maximum_filter1d(level, reach, origin=(reach - 1) // 2, mode="nearest")
    later = np.maximum.accumulate(level[::-1])[::-1]
    fallen = later < TAIL * recent
    top = int(level.argmax())
    if not sung and top < 0.6 * reach and level[top:][:reach].mean() < 0.75 * level[top]:
        fallen[: 3 * reach] = False  # a struck or plucked note falls fastest at first
    return span.first + int(np.argmax(np.append(fallen, True)))


def _contours(line: Line, first: int, last: int, seconds: float) -> list[Contour]:
    """One note, or several if it is too long to edit as one."""
    start, end = (np.clip((frame - 0.5) / line.frame_rate, 0, seconds) for frame in (first, last))
    edges = np.linspace(start, end, int((end - start) / (LONGEST - 1)) + 2).tolist()
    times, pitch = np.arange(first, last) / line.frame_rate, line.pitch[first:last]
    # A stray frame or two at an attack would be drawn as a spike.
    centre = weighted_median(pitch, line.level[first:last])
    near = np.abs(pitch - centre) < 5
    return [
        Contour(a, b, smooth(np.interp(frame_times(a, b), times[near], pitch[near]), 0.02))
        for a, b in pairwise(edges)
    ]


def _centre(line: Line, span: _Span) -> float:
    return weighted_median(line.pitch[span.first : span.last], line.level[span.first : span.last])


def _seconds(line: Line, span: _Span) -> float:
    return (span.last - span.first) / line.frame_rate
