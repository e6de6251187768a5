"""The end of the mix: one gain to the wanted loudness, and a true-peak limiter.

A limiter takes loudness away, by an amount that depends on the music. That amount, and what the
earlier jobs did, are read from a digest of the song, so that a fader need not wait for all of it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.ground.audio import Reader, Samples
from dsp.ground.limiter import CELL, TRUE_PEAK_MARGIN, Limiter
from dsp.ground.loudness import gated, passes_gates
from dsp.ground.parallel import in_parallel
from dsp.ground.progress import QUIET, Progress
from dsp.mix.desk import Desk
from dsp.mix.matching import Profile
from dsp.mix.powers import FRAMES_PER_BLOCK, STEP, Powers, power_of, weighted_spectra

CEILING = 10 ** (-1 / 20)
DIGEST_BLOCKS = 28
EXTRA_DRIVES = np.array([0, 1, 2.5, 4.5, 7, 10])
"""Decibels that may make up for the limiter. Beyond the last it flattens and hardly gets louder."""
LARGEST_GAIN_DECIBELS = 90


@dataclass(frozen=True, eq=False)
class Digest:
    """Blocks of the layers as the earlier jobs left them, from the quietest to the loudest."""

    frames: NDArray[np.integer]
    """(blocks, frames of a block): where they are in the song's `Powers`."""
    samples: Samples
    """(all layers' channels, length), end to end."""
    weighted: Samples
    """Like `Powers.weighted`, for every `STEP` samples."""
    plain_change: NDArray[np.floating]
    """What to multiply `Powers.plain` with."""

    def profile(self, powers: Powers, layers: Sequence[str]) -> Profile:
        original, changed_by = Profile.of(powers, layers), {}
        for layer in layers:
            matrix = original.desk().alone(layer).matrix
            frames = powers.frames(matrix)
            slight = 0.05 * frames.mean() + 1e-40  # a layer may rest in all of the digest
            now = power_of(self.weighted, matrix, powers.speakers).mean()
            changed_by[layer] = 10 * math.log10(
                (now + slight) / (frames[self.frames].mean() + slight)
            )
        return Profile(
            powers,
            tuple(layers),
            changed_by,
            self.plain_change @ powers.plain @ self.plain_change.T,
        )


def make_digest(
    powers: Powers,
    originals: Sequence[Reader],
    layers: Sequence[Reader],
    progress: Progress = QUIET,
) -> Digest:
    """`powers` are those of `originals`, which earlier jobs have made into `layers`."""
    channels, frame = len(powers.speakers), powers.frame
    size = min(FRAMES_PER_BLOCK, len(powers.weighted))
    loud = powers.blocks(np.tile(np.eye(channels, dtype=np.float32), len(layers)))[::size]
    ranked = np.argsort(loud, kind="stable")[-max(passes_gates(loud).sum(), 1) :]
    if len(ranked) > DIGEST_BLOCKS:
        ranked = ranked[
            ((np.arange(DIGEST_BLOCKS) + 0.5) * len(ranked) / DIGEST_BLOCKS).astype(int)
        ]
    starts = (ranked * size * frame).tolist()

    def excerpts(readers: Sequence[Reader], step: Progress) -> Samples:
        def block(start: int, _: Progress) -> Samples:
            return np.concatenate([read(start, start + size * frame) for read in readers])

        return np.concatenate(in_parallel(block, starts, step), axis=1)

    before = samples = excerpts(originals, progress.part(0, 0.1))
    if list(layers) != list(originals):
        samples = excerpts(layers, progress.part(0.1, 1))
    heard = scipy.fft.irfft(weighted_spectra(samples, powers.rate)) * np.float32(frame / 2**0.5)
    steps = heard.reshape(*heard.shape[:2], -1, STEP).swapaxes(1, 2).reshape(-1, len(samples), STEP)
    weighted = steps @ steps.swapaxes(1, 2) / np.float32(STEP)
    return Digest(
        ranked[:, None] * size + np.arange(size),
        samples,
        weighted,
        _plain_change(before, samples, channels),
    )


def _plain_change(before: Samples, after: Samples, channels: int) -> NDArray[np.floating]:
    """The gains on each stereo layer's mid and side that account for the earlier jobs."""
    if channels != 2:
        return np.eye(len(before))
    turn = np.kron(np.eye(len(before) // 2), np.array([[1, 1], [1, -1]]) / 2**0.5).astype(
        np.float32
    )
    old, new = (np.square(turn @ one).sum(axis=1, dtype=np.float64) for one in (before, after))
    slight = 1e-7 * old.sum() + 1e-40
    return turn @ np.diag(np.sqrt((new + slight) / (old + slight))) @ turn


@dataclass(frozen=True, eq=False)
class Master:
    rate: int
    gain: float
    """Decibels, before the limiter."""
    loudness: float
    """The estimate of what comes out, in LUFS."""
    reduction: Samples
    """The most decibels that the limiter took off each `meter_size` samples that were read."""
    meter_size: int

    def reduction_at(self, seconds: float) -> float:
        return float(
            self.reduction[
                min(int(seconds * self.rate) // self.meter_size, len(self.reduction) - 1)
            ]
        )

    def limited(self, read: Reader) -> Reader:
        limiter, gain = Limiter(self.rate, CEILING), np.float32(10 ** (self.gain / 20))

        def limited(start: int, stop: int) -> Samples:
            samples, taken = limiter.limit(lambda a, b: read(a, b) * gain, start, stop)
            if taken.any():
                places = (start // CELL + np.arange(len(taken))) * CELL // self.meter_size
                np.maximum.at(self.reduction, places.clip(0, len(self.reduction) - 1), taken)
            return samples

        return limited


def master(desk: Desk, powers: Powers, digest: Digest, target: float | None) -> Master:
    """The gain that brings the desk's output to `target` LUFS; without a target, none."""
    count, matrix = len(digest.frames), desk.matrix
    steps = power_of(digest.weighted, matrix, powers.speakers)
    frames = powers.frames(matrix)
    # Where nothing that is heard lies in the digest, it can correct nothing.
    slight = 0.01 * frames.mean()

    def loudness_of(step_powers: NDArray[np.floating]) -> float:
        return gated(step_powers.reshape(count, -1).mean(axis=1) + slight)

    gain, reached = 0.0, powers.loudness(matrix)
    if math.isfinite(reached):
        unsampled = reached - loudness_of(frames[digest.frames])
        gains = np.zeros(1)
        if target is not None:
            gains = (
                min(target - unsampled - loudness_of(steps), LARGEST_GAIN_DECIBELS) + EXTRA_DRIVES
            )
        kept = 10 ** (-_reductions(matrix @ digest.samples, gains, powers.rate) / 10)
        results = unsampled + gains + [loudness_of(steps * shares) for shares in kept]
        gain = float(np.interp(target or 0, np.maximum.accumulate(results), gains))
        reached = float(np.interp(gain, gains, results))
    return Master(powers.rate, gain, reached, np.zeros(len(frames), np.float32), powers.frame)


def _reductions(samples: Samples, gains: NDArray[np.floating], rate: int) -> Samples:
    """(gains, steps): what the limiter would take off, worked out in cells of `STEP` samples."""
    peaks = np.abs(samples).reshape(len(samples), -1, STEP).max(axis=(0, 2)) / TRUE_PEAK_MARGIN
    coarse = Limiter(rate * CELL // STEP, CEILING)
    driven = np.outer(10 ** (gains / 20), np.pad(peaks, coarse.context, "wrap"))
    return coarse.reduction(driven.astype(np.float32))
