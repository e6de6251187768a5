"""The user's corrections to the hits that were found."""

from dataclasses import replace

import numpy as np

from dsp.drums.grid import LEAD_FRAMES, TINY, grid_at
from dsp.drums.kit import LEVEL_SECONDS, PRE_SECONDS, Drum, Kit, Sound
from dsp.drums.settings import HitEdit
from dsp.drums.timing import axes_of

SAME_HIT_SECONDS = 0.015
USUAL_LEVELS = (0.2, 0.15, 0.15, 0.04)  # against the song's peak, for a drum that it never plays


def edited(kit: Kit, edits: tuple[HitEdit, ...], channels: int) -> Kit:
    """A deleted hit is no longer replaced, so whatever sounded there comes back."""
    drums = list(kit.drums)
    for index, drum in enumerate(drums):
        if own := [edit for edit in edits if edit.drum == index + 1]:
            drum = _edited(drum or _unplayed(kit, index, channels), own, kit)
            drums[index] = drum if len(drum.hits) else None
    return replace(kit, drums=tuple(drums))


def with_hit(edits: tuple[HitEdit, ...], edit: HitEdit) -> tuple[HitEdit, ...]:
    """One more edit, unless it only undoes an earlier one."""
    for earlier in reversed(edits):
        if earlier.drum == edit.drum and abs(earlier.seconds - edit.seconds) < SAME_HIT_SECONDS:
            if earlier.added == edit.added:
                return edits
            return tuple(other for other in edits if other is not earlier)
    return (*edits, edit)


def nearest_attack(kit: Kit, seconds: float, reach: float) -> float:
    """The start of a clear rise of the drum layer within `reach` seconds, or else `seconds`."""
    grid = grid_at(kit.rate)
    centre, span = round(seconds * grid.frame_rate), grid.frames(reach)
    first = max(centre - span - LEAD_FRAMES, 0)
    loudness = kit.power[first : centre + span + LEAD_FRAMES] ** 0.3
    rise = np.maximum(np.diff(loudness, axis=0), 0).sum(axis=1)
    if not len(rise) or rise.max() < 0.1 * loudness.sum(axis=1).max() + TINY:
        return seconds
    return (first + int(rise.argmax()) + 1) / grid.frame_rate


def _edited(drum: Drum, edits: list[HitEdit], kit: Kit) -> Drum:
    columns: list[np.ndarray] = [
        drum.hits,
        drum.strengths,
        drum.steadiness,
        drum.tunings,
        drum.turns,
    ]
    length = len(kit.power) * grid_at(kit.rate).stft.hop
    for edit in edits:
        sample = round(edit.seconds * kit.rate)
        near = np.abs(columns[0] - sample) < SAME_HIT_SECONDS * kit.rate
        if not edit.added:
            columns = [column[~near] for column in columns]
        elif sample < length and not near.any():
            around = drum.strengths[np.argsort(np.abs(drum.hits - sample))[:5]]
            # Its waveform is not aligned to the sample, so only a mask may take it out.
            row = sample, np.median(around) if len(around) else 1, 0, 0, sample
            at = np.searchsorted(columns[0], sample)
            columns = [np.insert(column, at, value) for column, value in zip(columns, row)]
    hits, strengths, steadiness, tunings, turns = columns
    return Drum(hits, strengths, steadiness, tunings, turns, drum.template, drum.sound)


def _unplayed(kit: Kit, index: int, channels: int) -> Drum:
    """No hits and nothing to remove; its one-shot only sets a level and a central position."""
    grid, axes = grid_at(kit.rate), axes_of(np.ones((channels, channels)))[:1]
    length = round((PRE_SECONDS + LEVEL_SECONDS) * kit.rate)
    shots = np.full((1, 1, length), USUAL_LEVELS[index], np.float32)
    none, template = np.empty(0, np.float32), np.zeros((grid.lags, len(grid.hertz)), np.float32)
    hits = np.empty(0, np.int64)
    return Drum(hits, none, none, hits, hits, template, Sound.of_shots(axes, shots))
