"""From a separated recording to its kit: find the hits, time them, and lift each drum."""

import numpy as np

from dsp.drums.detection import find_strokes
from dsp.drums.grid import LEAD_FRAMES, TINY, Grid, grid_at
from dsp.drums.kit import Drum, Kit, Sound
from dsp.drums.lifting import lift
from dsp.drums.one_shots import is_one_shot, one_shot_kit
from dsp.drums.templates import ATTACK_SECONDS, LOUDEST, Strokes, Track, spread_out
from dsp.ground.audio import Reader, Samples, blocks
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress

AVERAGED_HITS = 24
ALONE = 0.1  # a band with less than this share of the drums' power is only leakage
UNBIAS = 0.25


def find_kit(layers: Layers, progress: Progress = QUIET) -> Kit:
    if is_one_shot(layers):
        return one_shot_kit(layers.mix, layers)
    grid, length = grid_at(layers.mix.rate), layers.mix.length
    unit = max(layers.mix.peak, 1e-30)
    scale = np.float32(1 / unit)
    power, band_power = _measure(grid, layers, scale, progress.part(0, 0.3))
    if layers.from_stem:
        track = Track(grid, power, np.zeros_like(power), length)
    else:
        # A mask takes too little wherever the band is loud.
        whole = np.square(np.sqrt(power) + np.sqrt(band_power))
        track = Track(grid, power ** (1 - UNBIAS) * whole**UNBIAS, band_power, length)
    source = _scaled(layers.read_drums if layers.from_stem else layers.mix.read, scale)
    strokes, axes = find_strokes(track, layers.activity, source, progress.part(0.3, 0.85))

    drums: list[Drum | None] = [None] * len(strokes)

    def read_rest(start: int, stop: int) -> Samples:
        lifted = (drum.steady(grid.rate, start, stop) for drum in drums if drum)
        return source(start, stop) - sum(lifted)

    model = track.model(strokes)
    if not layers.from_stem:
        model[LEAD_FRAMES : LEAD_FRAMES + len(power)] += band_power
    for index in progress.part(0.85, 1).each([i for i, d in enumerate(strokes) if len(d.hits)]):
        drum = strokes[index]
        sound = lift(grid, read_rest, _cleanest(track, model, drum, length), axes[index])
        drums[index] = _measured(grid, read_rest, drum, sound)
    frames = np.concatenate([grid.first_frames(drum.hits) for drum in strokes])
    playing = np.isin(np.arange(len(power)) // grid.frames(2), frames // grid.frames(2))
    band_level = float(np.sqrt(band_power[playing].sum() / max(playing.sum(), 1)))
    if band_power.sum() < ALONE * power.sum():
        band_level = 0.0
    return Kit(grid.rate, unit, tuple(drums), power, band_power, band_level)


def _measured(grid: Grid, read: Reader, drum: Strokes, sound: Sound) -> Drum:
    """Where a drum's waveform repeats, its amplitude is a better strength than its power gave."""
    strengths = np.sqrt(drum.powers)
    steady = sound.amplitudes(read, drum.hits, grid.rate).clip(0, np.sqrt(LOUDEST))
    lags = LEAD_FRAMES + grid.frames(ATTACK_SECONDS)
    attack = drum.template[:lags]
    steady_share = 1 - np.sum(attack * sound.looseness[:lags]) / (attack.sum() + TINY)
    trust = np.float32(np.clip((steady_share - 0.3) / 0.4, 0, 1))
    strengths += trust * (
        np.clip(strengths, steady, np.maximum(1.15 * steady, 0.6 * strengths)) - strengths
    )
    turns = np.arange(len(strengths))
    return Drum(
        drum.hits, strengths, np.minimum(steady, 1.25 * strengths), turns, drum.template, sound
    )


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
