"""Giving a sound another's tone: analyse both once, then render any range with any settings."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Audio, Reader, blocks
from dsp.ground.errors import TimbreError
from dsp.ground.progress import QUIET, Progress
from dsp.tone import balance, contrast, matched, paper
from dsp.tone.curves import HERTZ, NEPERS, Gains, chosen_range
from dsp.tone.envelopes import warped_mixture
from dsp.tone.excerpts import Excerpts, evenly, sounding_starts, stft_for
from dsp.tone.settings import ToneSettings

DESCRIBED_PIECES, TRIED_PIECES, DRAWN_PIECES = 160, 24, 16


@dataclass(frozen=True, eq=False)
class ToneAnalysis:
    """One sound's tone. It has what its method needs, and nothing if the sound is silent."""

    rate: int
    length: int
    starts: NDArray[np.integer]
    """Where its sounding pieces start."""
    character: matched.Character | None = None
    response: NDArray[np.floating] | None = None
    statistics: paper.EnvelopeStatistics | None = None

    @property
    def silent(self) -> bool:
        return not len(self.starts)


def analyse_tone(
    read: Reader,
    length: int,
    rate: int,
    *,
    method: str = ToneSettings.method,
    as_song: bool = True,
    progress: Progress = QUIET,
) -> ToneAnalysis:
    """Describe a sound, usually a harmonic layer. A reference need not be analysed `as_song`."""
    starts = sounding_starts(read, length, rate, progress.part(0, 0.2))
    analysis = ToneAnalysis(rate, length, starts)
    if analysis.silent:
        return analysis
    excerpts = Excerpts.of(read, length, rate, evenly(starts, DESCRIBED_PIECES))
    if method == "paper":
        return replace(analysis, statistics=paper.describe(excerpts, progress.part(0.2, 1)))
    character = matched.describe(excerpts, progress.part(0.2, 0.6))
    if not as_song:
        return replace(analysis, character=character)
    few = Excerpts.of(read, length, rate, evenly(starts, TRIED_PIECES))
    response = matched.try_depths(few, character, progress.part(0.6, 1))
    return replace(analysis, character=character, response=response)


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
    if song.character and song.response is not None and reference.character:
        gains = matched.gains(song.character, song.response, reference.character)
        return ToneMatch(song, gains, min(song.character.top_hertz, reference.character.top_hertz))
    raise TimbreError("analyse both tones with one method, and the song with as_song=True")


def render_tone(read: Reader, match: ToneMatch, settings: ToneSettings) -> Reader:
    """`read` with the reference's tone; `read` itself if nothing would change."""
    song, gains = match.song, match.gains(settings)
    if gains.neutral:
        return read
    if song.character:
        changed = contrast.reader(read, song.rate, gains, song.character.contrast, settings.rho)
    else:
        changed = paper.reader(read, song.rate, gains, settings.rho)

    def within_the_song(start: int, stop: int) -> NDArray[np.float32]:
        samples = changed(start, stop)
        if stop > start:
            samples[:, : max(-start, 0)] = samples[:, max(song.length - start, 0) :] = 0
        return samples

    return within_the_song


def transfer_tone(
    song: Audio,
    reference: Audio,
    settings: ToneSettings | None = None,
    *,
    progress: Progress = QUIET,
) -> Audio:
    """The whole job in one call, on sounds as they are: nothing is separated first."""
    settings = settings or ToneSettings()
    own, wanted = (
        analyse_tone(
            sound.read,
            sound.length,
            sound.rate,
            method=settings.method,
            as_song=index == 0,
            progress=progress.part(index / 4, (index + 1) / 4),
        )
        for index, sound in enumerate((song, reference))
    )
    if wanted.silent:
        raise TimbreError(f"{reference.name}: it is silent; choose another reference")
    read = render_tone(song.read, match_tones(own, wanted), settings)
    samples = np.empty_like(song.samples)
    for start, stop in progress.part(0.5, 1).each(blocks(0, song.length, 1 << 18)):
        samples[:, start:stop] = read(start, stop)
    return song.with_samples(samples)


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
    powers = Excerpts.of(read, analysis.length, analysis.rate, starts).powers(stft, progress)
    both = mixture.envelopes(np.sqrt(powers[:, ::2].mean(axis=0)) * np.float32(4 / stft.size))[1:]
    means = np.log(np.mean(both, axis=1)) / NEPERS
    return np.array([np.interp(HERTZ, mixture.hertz, mean, right=np.nan) for mean in means])
