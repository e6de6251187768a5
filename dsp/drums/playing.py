"""What is played on each piece: the hits that were found, after the user's corrections."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from dsp.drums.grid import LEAD_FRAMES, TINY, grid_at
from dsp.drums.kit import Kit
from dsp.drums.settings import (
    LONGEST_SHIFT,
    WIDEST_CHANGE,
    DrumSettings,
    HitChange,
    HitEdit,
    pieces_of,
)
from dsp.drums.templates import choked_after
from dsp.drums.traits import HATS
from dsp.ground.pieces import NAMES, PIECES

SAME_HIT_SECONDS = 0.015
NEIGHBOURS = 5  # whose strength an added hit takes
HIT = np.dtype(
    [
        ("piece", "i8"),
        ("start", "i8"),  # in samples
        ("strength", "f4"),
        ("sureness", "f4"),
        ("tuning", "i8"),
        ("found_on", "i8"),  # the piece and the start before any change, which name it in edits
        ("found_at", "i8"),
        ("number", "i8"),  # among that piece's found hits; -1 for an added one
        ("changed", "?"),  # the recording does not hold it as it is played
    ]
)


@dataclass(frozen=True, eq=False)
class Playing:
    rate: int
    hits: np.ndarray
    """Of dtype `HIT`, in order."""

    def on(self, piece: int) -> np.ndarray:
        return self.hits[self.hits["piece"] == piece]

    def rings(self, hits: np.ndarray) -> np.ndarray:
        """For how many samples each of these would ring on a hi-hat, until its next stroke."""
        closings = self.hits["start"][np.isin(self.hits["piece"], HATS)]
        return choked_after(hits["start"], closings, self.rate)


_unedited: WeakKeyDictionary[Kit, Playing] = WeakKeyDictionary()  # every slider move asks again


def playing_of(kit: Kit, settings: DrumSettings | None = None) -> Playing:
    """A deleted hit is left out, so whatever sounded there stays as it was."""
    if not (settings and (settings.hit_edits or settings.hit_changes)):
        if kit not in _unedited:
            _unedited[kit] = _edited(kit, DrumSettings())
        return _unedited[kit]
    return _edited(kit, settings)


def _edited(kit: Kit, settings: DrumSettings) -> Playing:
    hits = np.concatenate([np.zeros(0, HIT), *(_found(kit, p) for p in range(len(PIECES)))])
    length = len(kit.power) * grid_at(kit.rate).stft.hop

    def named(edit: HitEdit | HitChange) -> np.ndarray:
        near = np.flatnonzero(abs(hits["found_at"] - edit.seconds * kit.rate) < reach)
        return near[np.isin(hits["found_on"][near], pieces_of(edit.drum))]

    reach = SAME_HIT_SECONDS * kit.rate
    for edit in settings.hit_edits:
        among, sample = pieces_of(edit.drum), round(edit.seconds * kit.rate)
        if not edit.added:
            hits = np.delete(hits, named(edit))
        elif among and sample < length and not len(named(edit)):
            piece = kit.usual(among)
            own = hits[hits["piece"] == piece]
            around = own["strength"][np.argsort(abs(own["start"] - sample))[:NEIGHBOURS]]
            strength = np.median(around) if len(around) else 1
            hit = piece, sample, strength, 1, 0, piece, sample, -1, True
            hits = np.append(hits, np.array(hit, HIT))
    for change in settings.hit_changes:
        at = named(change)
        hits["start"][at] = (hits["found_at"][at] + round(change.shift * kit.rate)).clip(0, length)
        hits["strength"][at] *= 10 ** (change.decibels / 20) * (change.decibels > -WIDEST_CHANGE)
        hits["sureness"][at], hits["changed"][at] = 1, True
        if change.to:
            hits["piece"][at], hits["tuning"][at] = NAMES.index(change.to), 0
    return Playing(kit.rate, hits[np.argsort(hits["start"], kind="stable")])


def _found(kit: Kit, piece: int) -> np.ndarray:
    drum = kit.drums[piece]
    hits = np.zeros(len(drum.hits) if drum else 0, HIT)
    if drum:
        hits["piece"] = hits["found_on"] = piece
        hits["start"] = hits["found_at"] = drum.hits
        hits["strength"], hits["sureness"] = drum.strengths, drum.sureness
        hits["tuning"], hits["number"] = drum.tunings, np.arange(len(hits))
    return hits


def with_hit(edits: tuple[HitEdit, ...], edit: HitEdit) -> tuple[HitEdit, ...]:
    """One more edit, unless it only undoes an earlier one."""
    for earlier in reversed(edits):
        if earlier.drum == edit.drum and abs(earlier.seconds - edit.seconds) < SAME_HIT_SECONDS:
            if earlier.added == edit.added:
                return edits
            return tuple(other for other in edits if other is not earlier)
    return (*edits, edit)


def with_changes(
    changes: tuple[HitChange, ...], more: Iterable[HitChange]
) -> tuple[HitChange, ...]:
    """Shifts and decibels add to a hit's earlier change. One that comes to nothing is dropped."""
    merged = {(change.drum, round(change.seconds, 3)): change for change in changes}
    for change in more:
        key = change.drum, round(change.seconds, 3)
        earlier = merged.pop(key, plain := HitChange(change.drum, change.seconds))
        to = change.to or earlier.to
        change = replace(
            change,
            shift=round(
                float(np.clip(earlier.shift + change.shift, -LONGEST_SHIFT, LONGEST_SHIFT)), 5
            ),
            decibels=round(
                float(np.clip(earlier.decibels + change.decibels, -WIDEST_CHANGE, WIDEST_CHANGE)), 2
            ),
            to=None if to == change.drum else to,
        )
        if change != plain:
            merged[key] = change
    return tuple(merged.values())


def quantising_shifts(
    seconds: np.ndarray, beats: np.ndarray, steps: int, amount: float
) -> np.ndarray:
    """How far each time moves toward a grid of `steps` to a beat. It goes on beyond the beats."""
    if len(beats) < 2:
        return np.zeros(len(seconds))
    before = np.clip(np.searchsorted(beats, seconds) - 1, 0, len(beats) - 2)
    step = (beats[before + 1] - beats[before]) / steps
    places = (seconds - beats[before]) / step
    return amount * (np.round(places) - places) * step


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
