"""Making a piece that a kit lacks from its nearest relative."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from dsp.drums.kit import Kit
from dsp.drums.sound import LEVEL_SECONDS, Sound
from dsp.drums.traits import TRAITS
from dsp.ground.audio import padded, resample
from dsp.ground.pieces import NAMES

WASH = 0.6  # of a closed hi-hat's attack, at which its lengthened ring starts
PROVEN_HITS = 3  # a relative with fewer may be a singer's "s", and stands in only as a last resort


class Recipe(NamedTuple):
    source: str
    semitones: float = 0
    fade: float = 0
    """Seconds in which it is damped to a third."""
    rings: bool = False
    """It is given a wash of its own spectrum."""


RECIPES = {
    "snare": (Recipe("clap"), Recipe("stick")),
    "stick": (Recipe("snare", 0, 0.1), Recipe("clap", 0, 0.04)),
    "clap": (Recipe("snare"), Recipe("stick")),
    "high-tom": (Recipe("low-tom", 5),),
    "low-tom": (Recipe("high-tom", -5),),
    "closed-hat": (Recipe("open-hat", 0, 0.05), Recipe("ride", 0, 0.06), Recipe("shaker")),
    "open-hat": (Recipe("crash", 2, 0.5), Recipe("closed-hat", rings=True), Recipe("ride", 0, 0.6)),
    "ride": (Recipe("open-hat", -1), Recipe("crash", 0, 1), Recipe("closed-hat", rings=True)),
    "crash": (Recipe("open-hat", -2), Recipe("ride")),
}


def nearest(kit: Kit, piece: int) -> int | None:
    """The piece itself if the kit has it clearly, or else its nearest relative that it has."""
    names = NAMES[piece], *(recipe.source for recipe in RECIPES.get(NAMES[piece], ()))
    drums = {index: kit.drums[index] for index in map(NAMES.index, names)}
    clear = {index: len(drum.hits) for index, drum in drums.items() if drum and not drum.buried}
    proven = (index for index, hits in clear.items() if index == piece or hits >= PROVEN_HITS)
    return next(proven, next(iter(clear), None))


@lru_cache(maxsize=16)
def made_into(sound: Sound, piece: int) -> Sound:
    """`sound` is what `nearest` chose."""
    if sound.piece == piece:
        return sound
    recipe = next(one for one in RECIPES[NAMES[piece]] if one.source == NAMES[sound.piece])
    shots, rate = sound.shots[:2], sound.rate
    if recipe.semitones:
        shots = np.stack([resample(s, rate * 2 ** (recipe.semitones / 12), rate) for s in shots])
    if recipe.fade:
        shots = shots[..., : round(7 * recipe.fade * rate)]
        shots = shots * np.exp(
            np.arange(shots.shape[2], dtype="f") / np.float32(-recipe.fade * rate)
        )
    if recipe.rings:
        shots = _with_wash(shots, rate, TRAITS[piece].seconds / 2)
    return replace(sound, piece=piece, shots=shots)


def _with_wash(shots: np.ndarray, rate: int, seconds: float) -> np.ndarray:
    length, attack = scipy.fft.next_fast_len(round(seconds * rate)), round(LEVEL_SECONDS * rate)
    start = padded(shots, 0, attack)
    power = scipy.ndimage.uniform_filter1d(
        np.square(np.abs(scipy.fft.rfft(start, length))), 9
    ).clip(0)
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(power.shape, np.float32))
    wash = scipy.fft.irfft(np.sqrt(power * length / attack) * phases, length)
    time = np.linspace(0, 1, length, dtype=np.float32)
    swell = np.minimum(np.arange(length, dtype=np.float32) / (attack / 4), 1)
    return (padded(shots, 0, length) + WASH * wash * swell * np.exp(-3 * time) * (1 - time)).astype(
        "f"
    )
