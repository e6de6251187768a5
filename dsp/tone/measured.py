"""What a change of tone really did, measured on excerpts of the sound, for drawing."""

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Audio, Reader
from dsp.ground.progress import QUIET, Progress
from dsp.ground.stft import Stft, magnitude
from dsp.tone.curves import HERTZ, NEPERS, OCTAVES, Gains
from dsp.tone.envelopes import warped_mixture
from dsp.tone.excerpts import PIECE_HOPS, Excerpts, evenly, stft_for
from dsp.tone.transfer import ToneAnalysis

DRAWN_PIECES = 16
DRAWN_OCTAVES = 0.15


def mean_envelopes(
    read: Reader, analysis: ToneAnalysis, progress: Progress = QUIET
) -> NDArray[np.floating]:
    """(2, curve): the mean bottom and top envelopes in decibels, at a common level.

    `read` is the analysed sound, or a result made from it. Above its Nyquist rate they are NaN.
    """
    if analysis.silent:
        return np.full((2, len(HERTZ)), np.nan)
    stft, mixture = stft_for(analysis.rate), warped_mixture(analysis.rate)
    starts = evenly(analysis.starts, DRAWN_PIECES)
    excerpts = Excerpts.of(read, analysis.length, analysis.rate, starts, progress.part(0, 0))
    powers = excerpts.powers(stft, progress)
    both = mixture.envelopes(np.sqrt(powers[:, ::2].mean(axis=0)) * np.float32(4 / stft.size))[1:]
    means = np.log(np.mean(both, axis=1)) / NEPERS
    return np.array([np.interp(HERTZ, mixture.hertz, mean, right=np.nan) for mean in means])


def applied_gains(
    old: Reader, new: Reader, analysis: ToneAnalysis, progress: Progress = QUIET
) -> Gains:
    """The mean decibels that bins above and below the envelopes' midpoint were given."""
    if analysis.silent or new is old:
        return Gains(np.zeros(len(HERTZ)), np.zeros(len(HERTZ)))
    stft, mixture = stft_for(analysis.rate), warped_mixture(analysis.rate)
    pairs, size = [], PIECE_HOPS * stft.hop
    coarse = Stft(stft.size, 2 * stft.hop)
    for start in progress.each(evenly(analysis.starts, DRAWN_PIECES).tolist()):
        pieces = (
            Audio(read(start, min(start + size, analysis.length)), analysis.rate)
            for read in (old, new)
        )
        spectra = (coarse.analyse(piece.read, 1, PIECE_HOPS // 2) for piece in pieces)
        pairs.append([magnitude(one)[:, : len(mixture.hertz)] for one in spectra])
    before, after = np.concatenate(pairs, axis=1)
    spectrum, bottom, top = map(np.log, mixture.envelopes(before))
    floor = 1e-5 * before.mean() + 1e-30
    change = np.log((after + floor) / (before + floor)) / NEPERS
    distance = np.log2(np.maximum(mixture.hertz, 1)) - OCTAVES[:, None]
    kernel = np.exp(-0.5 * (distance / np.maximum(DRAWN_OCTAVES, 20 / HERTZ[:, None])) ** 2) + 1e-30
    is_peak = spectrum > (bottom + top) / 2
    peaks, dips = (
        kernel @ (change * chosen).sum(axis=0) / (kernel @ chosen.sum(axis=0) + 1e-30)
        for chosen in (is_peak, ~is_peak)
    )
    beyond = np.where(mixture.hertz[-1] < HERTZ, np.nan, 0)
    return Gains((peaks + dips) / 2 + beyond, peaks - dips)
