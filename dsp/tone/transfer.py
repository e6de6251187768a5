"""Giving a sound another's tone: analyse both once, then render any range with any settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Audio, Reader
from dsp.ground.errors import TimbreError
from dsp.ground.progress import QUIET, Progress
from dsp.tone import balance, contrast, matched, paper
from dsp.tone.curves import HERTZ, Curve, Gains, chosen_range
from dsp.tone.excerpts import Excerpts, evenly, sounding_starts
from dsp.tone.settings import ToneSettings

DESCRIBED_PIECES, TRIED_PIECES = 160, 24
TRIALS = 2
LARGEST_SLOPE_DECIBELS = 3.0  # of contrast that may make up for a slope which the balance leaves


@dataclass(frozen=True, eq=False)
class ToneAnalysis:
    """One sound's tone. It has what its method needs, and nothing if the sound is silent."""

    rate: int
    length: int
    starts: NDArray[np.integer]
    """Where its sounding pieces start."""
    character: matched.Character | None = None
    statistics: paper.EnvelopeStatistics | None = None
    power: float = 0.0
    """Of its sounding pieces."""

    @property
    def total_power(self) -> float:
        return self.power * len(self.starts)

    @property
    def silent(self) -> bool:
        return not len(self.starts)


def analyse_tone(
    read: Reader,
    length: int,
    rate: int,
    *,
    method: str = ToneSettings.method,
    progress: Progress = QUIET,
) -> ToneAnalysis:
    """Describe a sound, usually a layer."""
    starts = sounding_starts(read, length, rate, progress.part(0, 0.2))
    analysis = ToneAnalysis(rate, length, starts)
    if analysis.silent:
        return analysis
    excerpts = Excerpts.of(read, length, rate, evenly(starts, DESCRIBED_PIECES))
    analysis = replace(analysis, power=excerpts.power)
    if method == "paper":
        return replace(analysis, statistics=paper.describe(excerpts, progress.part(0.2, 1)))
    return replace(analysis, character=matched.describe(excerpts, progress.part(0.2, 1)))


@dataclass(frozen=True, eq=False)
class ToneMatch:
    """The way from a song's tone to a reference's, before any setting is applied."""

    song: ToneAnalysis
    full: Gains
    top_hertz: float = float(HERTZ[-1])
    """Above this, one of the two sounds has been cut off."""

    def gains(self, settings: ToneSettings) -> Gains:
        """The gain curves, after the limit, the amounts and the frequency range."""
        curve, own = self.full.balance, self.song.character
        if own:
            curve = balance.limited(curve, own.levels, self.top_hertz, settings.limit)
        share = settings.amount * chosen_range(settings)
        return Gains(
            curve * share * settings.balance, self.full.contrast * share * settings.contrast
        )


def match_tones(song: ToneAnalysis, reference: ToneAnalysis) -> ToneMatch:
    """If either is silent, nothing changes."""
    if song.silent or reference.silent:
        return ToneMatch(song, Gains(np.zeros(len(HERTZ)), np.zeros(len(HERTZ))))
    if song.statistics and reference.statistics:
        return ToneMatch(song, paper.gains(song.statistics, reference.statistics))
    if song.character and reference.character:
        gains = matched.gains(song.character, reference.character)
        return ToneMatch(song, gains, min(song.character.top_hertz, reference.character.top_hertz))
    raise TimbreError("analyse both tones with one method")


def tuned(
    parts: Sequence[tuple[Reader, ToneAnalysis, Gains]],
    song: ToneAnalysis,
    reference: ToneAnalysis,
    progress: Progress,
) -> list[Curve]:
    """The depth for each part of a song with which their sum gets the reference's contrast.

    What a depth does depends on the music and on the equaliser, so it is tried out on excerpts.
    """
    own, wanted = song.character, reference.character
    assert own and wanted
    depths = [gains.contrast for _, _, gains in parts]
    if all(gains.neutral for _, _, gains in parts):
        return depths
    starts = evenly(song.starts, TRIED_PIECES)
    pieces = [Excerpts.of(read, song.length, song.rate, starts) for read, _, _ in parts]
    loudest = max(piece.power for piece in pieces)

    def contrasts(depths: list[Curve] | None) -> tuple[Curve, Curve]:
        """Without and with the slope of the spectrum."""
        total = np.zeros_like(pieces[0].audio.samples)
        for index, (piece, (_, analysis, gains)) in enumerate(zip(pieces, parts)):
            read: Reader = piece.audio.read
            if depths and analysis.character:
                tried, gap = Gains(gains.balance, depths[index]), analysis.character.contrast
                read = contrast.reader(read, song.rate, tried, gap, ToneSettings.rho)
            total += read(0, piece.audio.length) * (piece.power / loudest) ** 0.5
        found = matched.describe(Excerpts(Audio(total, song.rate)), progress.part(0, 0))
        return found.contrast, found.sloped_contrast

    before, sloped = contrasts(None)
    goal = wanted.contrast - (own.contrast - before)
    sloped_goal = wanted.sloped_contrast - (own.sloped_contrast - sloped)
    trusted = matched.trusted(own, wanted, min(own.top_hertz, wanted.top_hertz))
    for _ in progress.each(range(TRIALS)):
        flat, sloped = contrasts(depths)
        short = goal - flat
        short += np.clip(
            sloped_goal - sloped - short, -LARGEST_SLOPE_DECIBELS, LARGEST_SLOPE_DECIBELS
        )
        step = short * trusted * matched.depth_per_decibel(np.mean(depths, axis=0), flat - before)
        depths = [matched.bounded(depth + step) for depth in depths]
    return depths


def apply_gains(read: Reader, song: ToneAnalysis, gains: Gains, rho: float) -> Reader:
    """`read` itself if nothing would change."""
    if gains.neutral:
        return read
    if song.character:
        changed = contrast.reader(read, song.rate, gains, song.character.contrast, rho)
    else:
        changed = paper.reader(read, song.rate, gains, rho)

    def within_the_song(start: int, stop: int) -> NDArray[np.float32]:
        samples = changed(start, stop)
        if stop > start:
            samples[:, : max(-start, 0)] = samples[:, max(song.length - start, 0) :] = 0
        return samples

    return within_the_song
