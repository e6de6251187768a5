"""From the network's chances to strokes: when, on which piece, and how surely."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from dsp.ground.audio import Samples
from dsp.ground.layers import DrumActivity
from dsp.ground.pieces import CRASH, HIGH_TOM, OPEN_HAT, PIECES, SNARE, members

CLOSEST_SECONDS = 0.025  # between two strokes on pieces that are alike
POSSIBLE = 0.1  # the least chance of a stroke that is looked into
TOGETHER = 0.75  # the chance from which a second such piece is struck at the same moment
NEIGHBOUR_SECONDS = 2.0  # over which a drummer usually stays on one cymbal
RAREST = 0.02  # the share of strokes that any piece is granted
HABIT = 0.5  # how strongly the strokes around decide which piece a doubtful one is on
LIKELY = 0.35  # the chance that a few of a piece's strokes must reach, for it to be looked into
GATHERING = np.array([0.25, 0.5, 0.5, 0.5, 0.25])  # a certain stroke's chances add up to 2
SECONDS_A_SURE_STROKE, MOST_NEEDED = 15, 4  # that a piece needs; a plucked string fools it once
BUSY_TOM, SHARED = 0.3, 0.35  # its chances against the snare's, and how many of them it shares
ALIKE = members("kick"), members("snare") + members("toms"), members("cymbals")
"""Pieces between which the network shares out a stroke that it cannot place."""
ACCENTS = (OPEN_HAT, CRASH)  # their rarity says nothing against them


class Proposed(NamedTuple):
    seconds: np.ndarray
    chances: Samples
    sizes: Samples


def sure_strokes_needed(seconds: float) -> int:
    return int(np.clip(seconds / SECONDS_A_SURE_STROKE, 1, MOST_NEEDED))


def proposed_strokes(activity: DrumActivity) -> list[Proposed]:
    """For each of `PIECES`."""
    needed = sure_strokes_needed(activity.hits.shape[1] / activity.frame_rate)
    activity = replace(activity, hits=_with_tonal_snare(activity.hits))
    proposed: dict[int, Proposed] = {}
    for alike in ALIKE:
        proposed |= _among(activity, alike, needed)
    return [proposed[piece] for piece in range(len(PIECES))]


def _with_tonal_snare(chances: Samples) -> Samples:
    """A high tom that is played all through, and always half taken for the snare, is the snare."""
    snare, tom = chances[[SNARE, HIGH_TOM]]
    if tom.sum() < BUSY_TOM * snare.sum() or np.minimum(snare, tom).sum() < SHARED * tom.sum():
        return chances
    chances = chances.copy()
    chances[SNARE], chances[HIGH_TOM] = np.minimum(snare + tom, 1), 0
    return chances


def _among(activity: DrumActivity, pieces: list[int], needed: int) -> dict[int, Proposed]:
    chances = activity.hits[pieces]
    frames, places = peaks(chances.sum(axis=0), activity.frame_rate)
    # A stroke with a soft edge spreads its chance over several frames.
    gathered = np.maximum(scipy.ndimage.convolve1d(chances, GATHERING, mode="constant"), chances)
    seconds, each = places / activity.frame_rate, gathered[:, frames]
    rows, whole = np.arange(len(pieces))[:, None], np.minimum(each.sum(axis=0), 1)
    played = np.ones((len(pieces), 1), bool)
    for _ in range(2):  # the strokes of a piece that is not really there go to their next best
        best = _by_habit(each * np.where(played, 1, 1e-6), seconds, pieces)
        beliefs = np.where(rows == best, whole, each * (each > TOGETHER)).clip(0, 1)
        played &= np.sum(beliefs > LIKELY, axis=1, keepdims=True) >= needed
    return {
        piece: Proposed(seconds[own], belief[own], activity.sizes[piece, frames[own]])
        for piece, belief, own in zip(pieces, beliefs.astype(np.float32), played & (beliefs > 0))
    }


def _by_habit(chances: Samples, seconds: np.ndarray, pieces: list[int]) -> np.ndarray:
    """The likeliest row for each stroke, given what is played around it and in the whole song."""
    if not len(seconds):
        return np.zeros(0, int)
    low, high = np.searchsorted(seconds, [seconds - NEIGHBOUR_SECONDS, seconds + NEIGHBOUR_SECONDS])
    sure, odds = np.minimum(chances.sum(axis=0), 1), chances
    for _ in range(3):
        votes = odds / odds.sum(axis=0) * sure
        totals = np.pad(votes.cumsum(axis=1), ((0, 0), (1, 0)))
        near = (totals[:, high] - totals[:, low]) / (high - low)
        usual = near + votes.mean(axis=1, keepdims=True) + RAREST
        usual[np.isin(pieces, ACCENTS)] = usual.max(axis=0)
        odds = chances * usual**HABIT
    return odds.argmax(axis=0)


def peaks(
    curve: Samples, frame_rate: float, lowest: float = POSSIBLE
) -> tuple[np.ndarray, np.ndarray]:
    """Whole frames, and the same to a fraction of a frame."""
    reach = max(round(CLOSEST_SECONDS * frame_rate), 1)
    highest = scipy.ndimage.maximum_filter1d(curve, 2 * reach + 1, mode="constant")
    frames = np.flatnonzero((curve == highest) & (curve > lowest))
    frames = frames[np.diff(frames, prepend=-reach - 1) > reach]
    before, at, after = (np.pad(curve, 1)[frames + step] for step in range(3))
    return frames, frames + (after - before) / (before + at + after)
