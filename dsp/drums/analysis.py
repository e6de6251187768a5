"""From a separated recording to its kit: find the hits, time them, and lift each drum."""

from dataclasses import replace

import numpy as np

from dsp.drums.detection import decide, propose
from dsp.drums.grid import LEAD_FRAMES, TINY, Grid, grid_at
from dsp.drums.kit import Drum, Kit
from dsp.drums.lifting import lift
from dsp.drums.one_shots import is_one_shot, one_shot_kit
from dsp.drums.templates import ATTACK_SECONDS, Strokes, Track, spread_out
from dsp.drums.timing import Attacks
from dsp.ground.audio import Reader, Samples, blocks
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress

AVERAGED_HITS = 32
ALONE = 0.1  # a band with less than this share of the drums' power is only leakage
UNBIAS = 0.25
PULL = 0.5


def find_kit(layers: Layers, progress: Progress = QUIET) -> Kit:
    if is_one_shot(layers):
        return one_shot_kit(layers.mix, layers)
    grid, length = grid_at(layers.mix.rate), layers.mix.length
    unit = max(layers.mix.peak, 1e-30)
    scale = np.float32(1 / unit)
    power, band_power = _measure(grid, layers, scale, progress.part(0, 0.3))
    if layers.from_stem:
        track = Track(grid, power, np.zeros_like(power))
    else:
        # A mask takes too little wherever the band is loud.
        whole = np.square(np.sqrt(power) + np.sqrt(band_power))
        track = Track(grid, power ** (1 - UNBIAS) * whole**UNBIAS, band_power)
    strokes = decide(track, propose(track, layers.activity, length), progress.part(0.3, 0.55))

    def read_drums(start: int, stop: int) -> Samples:
        return layers.read_drums(start, stop) * scale

    model, axes = track.model(strokes), {}
    for index in progress.part(0.55, 0.7).each(range(len(strokes))):
        if len((drum := strokes[index]).hits):
            attacks = Attacks(grid, read_drums, drum.hits, _filters(track, model, drum))
            hits, axes[index] = attacks.exact_hits().clip(0, length - 1), attacks.axes
            strokes[index] = replace(drum, hits=hits).only(np.argsort(hits))
    strokes = track.fit(strokes, 9, progress.part(0.7, 0.85))

    drums: list[Drum | None] = [None] * len(strokes)
    source = layers.read_drums if layers.from_stem else layers.mix.read

    def read_rest(start: int, stop: int) -> Samples:
        lifted = (drum.steady(grid.rate, start, stop) for drum in drums if drum)
        return source(start, stop) * scale - sum(lifted)

    model = track.model(strokes)
    if not layers.from_stem:
        model[LEAD_FRAMES : LEAD_FRAMES + len(power)] += band_power
    for index in progress.part(0.85, 1).each(list(axes)):
        drum = strokes[index]
        sound = lift(grid, read_rest, _cleanest(track, model, drum, length), axes[index])
        strengths = np.sqrt(drum.powers)
        steady = sound.amplitudes(read_rest, drum.hits, grid.rate)
        steady = np.clip(
            steady + PULL * (strengths - steady) * (steady > 0.6 * strengths), 0, 1.5 * strengths
        )
        turns = np.arange(len(strengths))
        drums[index] = Drum(drum.hits, strengths, steady, turns, drum.template, sound)
    frames = np.concatenate([grid.first_frames(drum.hits) for drum in strokes])
    playing = np.isin(np.arange(len(power)) // grid.frames(2), frames // grid.frames(2))
    band_level = float(np.sqrt(band_power[playing].sum() / max(playing.sum(), 1)))
    if band_power.sum() < ALONE * power.sum():
        band_level = 0.0
    return Kit(grid.rate, unit, tuple(drums), power, band_power, band_level)


def _measure(
    grid: Grid, layers: Layers, scale: np.float32, progress: Progress
) -> tuple[Samples, Samples]:
    frames = max(grid.stft.frame_count(layers.mix.length), 1)
    drums, band = (np.empty((frames, len(grid.hertz)), np.float32) for _ in range(2))
    for a, b in progress.each(blocks(0, frames, 128)):
        for out, read in ((drums, layers.read_drums), (band, layers.read_harmonic)):
            out[a:b] = grid.power(grid.stft.analyse(_scaled(read, scale), a, b)).sum(axis=0)
    return drums, band


def _scaled(read: Reader, scale: np.float32) -> Reader:
    return lambda start, stop: read(start, stop) * scale


def _filters(track: Track, model: Samples, drum: Strokes) -> Samples:
    """(hits, bands): each hit's share of its attack, half whitened so that its click counts."""
    lags = LEAD_FRAMES + track.grid.frames(0.03)
    attack = drum.template[:lags].sum(axis=0)
    share = drum.powers[:, None] * attack / track.windows(model, drum.hits, lags).sum(axis=1)
    density = attack / track.grid.widths
    return share * (density / (density.max() + TINY) + np.float32(1e-4)) ** np.float32(-0.25)


def _cleanest(track: Track, model: Samples, drum: Strokes, length: int) -> Strokes:
    """Full-strength hits that are true to their template and least covered, the best first."""
    drum = drum.only(np.flatnonzero(drum.powers >= 0.4 * min(np.median(drum.powers), 1)))
    drum = drum.only(spread_out(len(drum.hits), 8 * AVERAGED_HITS))
    lags = track.grid.frames(4 * ATTACK_SECONDS)
    own = drum.powers[:, None, None] * drum.template[:lags]
    heard = np.maximum(*(track.windows(values, drum.hits, lags) for values in (model, track.power)))
    purity = np.tensordot(own / heard, drum.template[:lags] ** 0.3) * drum.belief**0.25
    purity *= np.where(drum.hits > length - lags * track.grid.stft.hop, 0.1, 1)
    return drum.only(np.argsort(-purity, kind="stable")[:AVERAGED_HITS])
