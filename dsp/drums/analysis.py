"""From a separated recording to its kit: find the hits, time them, and lift each drum."""

from dataclasses import replace

import numpy as np

from dsp.drums.detection import TOMS, find_strokes
from dsp.drums.grid import LEAD_FRAMES, TINY, Grid, Indices, grid_at
from dsp.drums.kit import Drum, Kit, Sound
from dsp.drums.lifting import lift
from dsp.drums.one_shots import is_one_shot, one_shot_kit
from dsp.drums.templates import ATTACK_SECONDS, Strokes, Track, spread_out
from dsp.ground.audio import Reader, Samples, add_at, blocks
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress

AVERAGED_HITS = 24
ALONE = 0.1  # a band with less than this share of the drums' power is only leakage
UNMASKING = 0.25
BURIED = 0.03  # of the band's power
TOM_HERTZ = (60, 400)
WIDEST_TUNING = 7


def find_kit(layers: Layers, progress: Progress = QUIET) -> Kit:
    """Each drum's hits and one-shots. A recording without drums gives a kit of four Nones."""
    if is_one_shot(layers):
        return one_shot_kit(layers.mix, layers)
    grid, length = grid_at(layers.mix.rate), layers.mix.length
    unit = max(layers.mix.peak, 1e-30)
    power = _band_powers(grid, _scaled(layers.read_drums, unit), length, progress.part(0, 0.15))
    band = _band_powers(grid, _scaled(layers.read_harmonic, unit), length, progress.part(0.15, 0.3))
    if layers.from_stem:
        source = _scaled(layers.read_drums, unit)
        track = Track(grid, power, np.zeros_like(power), length)
    else:
        source = _scaled(layers.mix.read, unit)
        # A mask takes too little wherever the band is loud, so lean a little toward the mix.
        unmasked = power ** (1 - UNMASKING) * (np.sqrt(power) + np.sqrt(band)) ** (2 * UNMASKING)
        track = Track(grid, unmasked.astype(np.float32), band, length)
    strokes, axes = find_strokes(track, layers.activity, source, progress.part(0.3, 0.8))
    drums: list[Drum | None] = [None] * len(strokes)

    def read_rest(start: int, stop: int) -> Samples:
        """Without the drums that are already lifted, so a snare is freed of the kick under it."""
        samples = source(start, stop)
        for drum in filter(None, drums):
            for at, wave in drum.steady_waves(grid.rate, start, stop, -1):
                add_at(samples, wave, at - start)
        return samples

    heard = np.maximum(track.model(strokes) + track.band, track.power)
    for index in progress.part(0.8, 1).each(list(axes)):
        drum, tunings = strokes[index], np.zeros(len(strokes[index].hits), np.int64)
        if index == TOMS:
            tunings = _tunings(layers.read_drums, drum.hits, grid.rate)
        examples = _cleanest(track, heard, drum.only(np.abs(tunings) <= 1))
        sound = lift(grid, read_rest, examples, axes[index])
        steady = sound.amplitudes(read_rest if index else source, drum.hits, grid.rate)
        drums[index] = _drum(grid, drum, sound, steady, tunings)
    alone = band.sum() < ALONE * power.sum()
    level = 0.0 if alone else _level_around(grid, band, np.concatenate([d.hits for d in strokes]))
    return Kit(grid.rate, unit, tuple(drums), power, band, level)


def _scaled(read: Reader, unit: float) -> Reader:
    return lambda start, stop: read(start, stop) * np.float32(1 / unit)


def _band_powers(grid: Grid, read: Reader, length: int, progress: Progress) -> Samples:
    ranges = blocks(0, max(grid.stft.frame_count(length), 1), 64)
    powers = (grid.power(grid.stft.analyse(read, *one)) for one in progress.each(ranges))
    return np.concatenate([power.sum(axis=0) for power in powers])


def _level_around(grid: Grid, power: Samples, hits: Indices) -> float:
    """The RMS over those stretches of two seconds that hold a hit."""
    stretch = grid.frames(2)
    playing = np.isin(np.arange(len(power)) // stretch, hits // grid.stft.hop // stretch)
    return float(np.sqrt(power[playing].sum() / max(playing.sum(), 1)))


def _tunings(read: Reader, hits: Indices, rate: int) -> Indices:
    """Semitones from the middle tom, so that a fill still runs down the kit."""
    window = np.hanning(rate // 8)
    hertz = np.fft.rfftfreq(2 * len(window), 1 / rate)
    bins = slice(*np.searchsorted(hertz, TOM_HERTZ))
    sounds = (read(hit, hit + len(window)) * window for hit in hits)
    spectra = (np.abs(np.fft.rfft(sound, 2 * len(window))[:, bins]) for sound in sounds)
    pitches = 12 * np.log2([hertz[bins][spectrum.sum(axis=0).argmax()] for spectrum in spectra])
    middle = np.sort(pitches)[len(pitches) // 2]
    return np.round(pitches - middle).clip(-WIDEST_TUNING, WIDEST_TUNING).astype(np.int64)


def _cleanest(track: Track, heard: Samples, drum: Strokes) -> Strokes:
    """Full-strength hits that are true to their template and least covered, the best first."""
    drum = drum.only(drum.powers >= 0.4 * min(float(np.median(drum.powers)), 1))
    drum = drum.only(spread_out(len(drum.hits), 8 * AVERAGED_HITS))
    lags = track.grid.frames(4 * ATTACK_SECONDS)
    own = drum.powers[:, None, None] * drum.template[:lags]
    purity = np.tensordot(own / track.windows(heard, drum.hits, lags), drum.template[:lags] ** 0.3)
    purity *= drum.belief**0.25
    purity[drum.hits > track.length - lags * track.grid.stft.hop] *= 0.1
    drum = drum.only(np.argsort(-purity, kind="stable")[:AVERAGED_HITS])
    # A tail far under the band is mostly the band's leakage, which another song would lay bare.
    band = np.median(track.windows(track.band, drum.hits, track.grid.lags), axis=0)
    audible = drum.template / (drum.template + BURIED * band + TINY)
    return replace(drum, template=(drum.template * audible).astype(np.float32))


def _drum(grid: Grid, strokes: Strokes, sound: Sound, steady: Samples, tunings: Indices) -> Drum:
    """Where a drum's waveform repeats, its amplitude corrects the strength that its power gave."""
    strengths = np.sqrt(strokes.powers)
    # It may restore a hit that the mask took too little of, but never make an accent.
    steady = steady.clip(0, np.maximum(1.1 * strengths, 1))
    attack = strokes.template[: LEAD_FRAMES + grid.frames(ATTACK_SECONDS)]
    looseness = np.sum(attack * sound.looseness[: len(attack)]) / (attack.sum() + TINY)
    trust = np.clip((0.7 - looseness) / 0.4, 0, 1) * (np.abs(tunings) <= 1)
    bounded = np.clip(strengths, steady, np.maximum(1.15 * steady, 0.6 * strengths))
    strengths += trust * (bounded - strengths)
    steady, turns = np.minimum(steady, 1.25 * strengths), np.arange(len(strengths))
    return Drum(strokes.hits, strengths, steady, tunings, turns, strokes.template, sound)
