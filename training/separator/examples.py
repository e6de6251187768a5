"""A mix as the network is given it, and the truth in the form that the loss wants."""

from typing import NamedTuple

import numpy as np

from dsp.ground.pieces import PIECES
from dsp.separation.features import BAND_HERTZ, PHASED_BINS, TILT, features, level_of, low_bins
from training.separator.kits import BANDS
from training.separator.mixes import Mix
from training.separator.patterns import Random, pick
from training.separator.studio import FRAMES

BAND_LIMITS = (4000, 5500, 5500, 8000, 9000, 10_000, 11_025, 11_025, 15_000, 16_000, 16_000, 16_000)
LOUDNESS = 0.3  # the exponent that turns power into loudness
MASKED = np.ones((2, 1, 1, len(BAND_HERTZ)), np.float32)
MASKED[0, ..., :PHASED_BINS] = 0
"""The bands of mid and side whose sound comes from a mask alone."""


class Example(NamedTuple):
    """Everything is against the passage's level. Pairs are drums and bass."""

    features: np.ndarray
    low: np.ndarray
    mix: np.ndarray
    """(2, frames, bands): the power of mid and side, in the masked bands."""
    shared: np.ndarray
    """(2, 2, frames, bands): there, each layer's spectrum times the mix's conjugate."""
    masked: np.ndarray
    """(2,): each layer's energy there."""
    energies: np.ndarray
    """(3,): of both layers and the mix."""
    low_layers: np.ndarray
    loudness: np.ndarray
    """(2, frames, bands): of the mid, with and without its drums."""
    layers: np.ndarray
    """Shares of power, weighted by loudness; as is `sounds`."""
    sounds: np.ndarray
    strokes: np.ndarray
    sizes: np.ndarray


def remastered(random: Random, mix: Mix) -> Example:
    """Through one more equaliser, and perhaps a low sample rate or a lossy codec's holes."""
    knots = np.r_[0, random.normal(0, 3.5, 4)]
    gain = 10 ** (np.interp(np.log2(BAND_HERTZ + 1), np.linspace(9.5, 14.2, 5), knots) / 10)
    if random.random() < 0.25:
        gain[pick(random, BAND_LIMITS) < BAND_HERTZ] = 0
    gains = np.tile(gain.astype(np.float32), (FRAMES, 1))
    if random.random() < 0.1:  # a codec drops the quietest cells of the treble
        treble = mix.powers[0] * (random.uniform(5000, 14_000) < BAND_HERTZ)
        gains[(treble > 0) & (treble < np.quantile(treble[:, -8:], random.uniform(0.1, 0.5)))] *= (
            0.03
        )
    powers = mix.powers * gains
    level = level_of(powers)
    marks, sizes = np.zeros((2, len(PIECES), FRAMES), np.float32)
    weights = (gain * TILT).reshape(-1, 2).mean(axis=1) / level / (len(BAND_HERTZ) / 2)
    for piece, frame, attack in mix.strokes:
        # A stroke that the band limit took away cannot be asked for.
        if (size := np.log(attack @ weights + 1e-9) / 2) > -5:
            mark = np.clip(1.5 - np.abs(np.arange(FRAMES) - frame), 0, 1)
            sizes[piece, mark > marks[piece]] = size
            marks[piece] = np.maximum(marks[piece], mark)
    low, *low_layers = (low_bins(spectrum, level) for spectrum in mix.low)
    weighed = BANDS.widths / np.float32(level)
    whole, layers = powers[[0, 4]] * weighed, mix.layers * (gains * weighed)
    own, loud = layers[:, :2], _loudness(whole)
    shares = layers[:, :3] + np.float32(1e-12)
    shares *= (loud / loud.sum() / shares.sum(axis=1))[:, None]
    drums = (layers[0, 0, :, ::2] + layers[0, 0, :, 1::2]) ** np.float32(LOUDNESS)
    return Example(
        features=features(powers, level),
        low=low,
        mix=whole * MASKED[:, 0],
        shared=(whole[:, None] + own - layers[:, 3:]) * (MASKED / 2),
        masked=(own * MASKED).sum(axis=(0, 2, 3)),
        energies=np.r_[own.sum(axis=(0, 2, 3)), whole.sum()],
        low_layers=np.stack(low_layers)[:, :, :PHASED_BINS].transpose(0, 3, 1, 2).copy(),
        loudness=np.stack([loud[0], _loudness(layers[0, 3])]) / np.linalg.norm(loud[0]),
        layers=shares,
        sounds=mix.sounds * (drums / (drums.sum() + np.float32(1e-3))),
        strokes=marks,
        sizes=sizes,
    )


def _loudness(powers: np.ndarray) -> np.ndarray:
    return (powers + np.float32(1e-12)) ** np.float32(LOUDNESS)
