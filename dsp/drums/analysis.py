"""From a separated recording to its kit: find the hits, time them, and lift each piece."""

from functools import partial

import numpy as np

from dsp.drums.ceiling import ceiling_of
from dsp.drums.detection import BELIEVED, SURE, find_strokes
from dsp.drums.ducking import ducking_under
from dsp.drums.grid import LEAD_FRAMES, LOUDNESS, TINY, Grid, Indices, grid_at
from dsp.drums.kit import NO_DRUMS, Drum, Kit
from dsp.drums.lifting import Lifted, ghost_of, lift
from dsp.drums.one_shots import is_one_shot, one_shot_kit
from dsp.drums.room import DRY, Room, room_of
from dsp.drums.sound import PRE_SECONDS
from dsp.drums.tails import COVER
from dsp.drums.templates import ATTACK_SECONDS, Strokes, Track, spread_out
from dsp.drums.traits import is_metal
from dsp.ground.audio import Reader, Samples, add_at, blocks
from dsp.ground.layers import Layers
from dsp.ground.parallel import in_parallel
from dsp.ground.pieces import CLAP, KICK, PIECES, SNARE, STICK
from dsp.ground.progress import QUIET, Progress

AVERAGED_HITS = 40
ALONE = 0.1  # a band with less than this share of the drums' power is only leakage
UNMASKING = 0.25  # 0 is the masked drums' power; 0.5 is their share of the mix's
SOFTEST_EXAMPLE = 0.4  # of a typical hit's power
BURIED = 0.25  # clear hits' worth, of all that a piece plays
STEADY = (0.3, 0.7)  # shares of a repeating waveform at which it says nothing of a hit, and all
TOM_HERTZ = (60, 400)
WIDEST_TUNING = 7
SHORT_PIECES = (KICK, SNARE, STICK, CLAP)


def find_kit(layers: Layers, progress: Progress = QUIET) -> Kit:
    """Each piece's hits and one-shots. A recording without drums gives a kit of Nones."""
    if is_one_shot(layers):
        return one_shot_kit(layers.mix, layers)
    grid, length = grid_at(layers.mix.rate), layers.mix.length
    # A silent song may still be given a stem.
    unit = max(layers.mix.peak or layers.drum_layer().peak, 1e-30)
    both = _scaled(layers.read_drums, unit), _scaled(layers.read_harmonic, unit)
    power, band = in_parallel(partial(_band_powers, grid, length), both, progress.part(0, 0.3))
    if layers.from_stem:
        source = _scaled(layers.read_drums, unit)
        track = Track(grid, power, np.zeros_like(power), length)
    else:
        source = _scaled(layers.mix.read, unit)
        # A mask takes too little wherever the band is loud, so lean toward the mix.
        unmasked = power ** (1 - UNMASKING) * (np.sqrt(power) + np.sqrt(band)) ** (2 * UNMASKING)
        track = Track(grid, unmasked.astype(np.float32), band, length)
    strokes, axes = find_strokes(track, layers.activity, source, progress.part(0.3, 0.8))
    if not strokes:
        return Kit(grid.rate, unit, NO_DRUMS, power, band)

    drums: list[Drum | None] = list(NO_DRUMS)
    taken: list[tuple[Indices, Samples, Samples]] = []

    def read_rest(start: int, stop: int) -> Samples:
        """Without the drums that are already lifted, so a snare is freed of the kick under it."""
        samples = source(start, stop)
        for starts, amplitudes, wave in taken:
            for index in range(*np.searchsorted(starts, (start - wave.shape[1], stop))):
                add_at(samples, -amplitudes[index] * wave, int(starts[index]) - start)
        return samples

    heard = np.maximum(track.model(strokes) + track.band, track.power)
    for drum in progress.part(0.8, 1).each(strokes):
        tunings = np.zeros(len(drum.hits), np.int64)
        if PIECES[drum.piece].family == "toms":
            tunings = _tunings(layers.read_drums, drum.hits, grid.rate)
        examples, clearness = _cleanest(track, heard, drum.only(np.abs(tunings) <= 1))
        lifted = lift(grid, read_rest, examples, axes[drum.piece])
        strengths = np.sqrt(drum.powers)
        if lifted.steadiness > STEADY[0] or not is_metal(drum.piece):
            # It may restore a hit that the mask took too little of, but never make an accent.
            steady = lifted.amplitudes(read_rest, drum.hits).clip(0, np.maximum(1.1 * strengths, 1))
            strengths = _corrected(strengths, steady, lifted, tunings)
            starts = drum.hits - round(PRE_SECONDS * grid.rate)
            if not is_metal(drum.piece):
                taken.append((starts, steady, lifted.sound.axes.T @ lifted.steady))
        sureness = np.interp(drum.belief, (BELIEVED, SURE), (0, 1)).astype(np.float32)
        ghost = None
        if not (layers.from_stem or is_metal(drum.piece)):
            ghost = ghost_of(grid, _scaled(layers.read_harmonic, unit), examples, axes[drum.piece])
        played = drum.hits, strengths, sureness, tunings
        drums[drum.piece] = Drum(*played, drum.template, lifted.sound, clearness < BURIED, ghost)
    alone = band.sum() < ALONE * power.sum()
    level = 0.0 if alone else _level_around(grid, band, np.concatenate([d.hits for d in strokes]))
    # A drum's own ring passes for a room, so the driest of the short ones is believed.
    short = (drum for drum in strokes if drum.piece in SHORT_PIECES and len(drum.hits) > 2)
    room = min((_room(track, drum) for drum in short), key=lambda r: r.wet, default=DRY)
    loud = (one.hits[one.powers > SOFTEST_EXAMPLE] for one in strokes if one.piece in (KICK, SNARE))
    ducking = max((ducking_under(hits, power, band, grid) for hits in loud), default=0.0)
    ceiling = ceiling_of(layers.mix)
    return Kit(grid.rate, unit, tuple(drums), power, band, level, room, ceiling, ducking)


def _room(track: Track, drum: Strokes) -> Room:
    """From only as much of a tail as was heard over the band."""
    band = track.band_under(drum.hits, len(drum.template))
    heard = np.square(drum.template) / (drum.template + COVER * band + TINY)
    return room_of(heard.astype(np.float32), track.grid)


def _scaled(read: Reader, unit: float) -> Reader:
    return lambda start, stop: read(start, stop) * np.float32(1 / unit)


def _band_powers(grid: Grid, length: int, read: Reader, progress: Progress) -> Samples:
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


def _cleanest(track: Track, heard: Samples, drum: Strokes) -> tuple[Strokes, float]:
    """Full-strength hits that are least covered, the best first; and how many clear hits' worth."""
    drum = drum.only(drum.powers >= SOFTEST_EXAMPLE * min(float(drum.powers.max()), 1))
    drum = drum.only(spread_out(len(drum.hits), 8 * AVERAGED_HITS))
    lags = LEAD_FRAMES + track.grid.frames(3 * ATTACK_SECONDS)
    own, loudness = (
        drum.powers[:, None, None] * drum.template[:lags],
        drum.template[:lags] ** LOUDNESS,
    )
    purity = np.tensordot(own / track.windows(heard, drum.hits, lags), loudness)
    purity *= drum.belief / (loudness.sum() + TINY)
    purity[drum.hits > track.length - lags * track.grid.stft.hop] *= 0.1
    return drum.only(np.argsort(-purity, kind="stable")[:AVERAGED_HITS]), float(purity.sum())


def _corrected(strengths: Samples, steady: Samples, lifted: Lifted, tunings: Indices) -> Samples:
    """Where a piece's waveform repeats, its amplitude corrects the strength that its power gave."""
    trust = np.interp(lifted.steadiness, STEADY, (0, 1)) * (np.abs(tunings) <= 1)
    bounded = np.clip(strengths, steady, np.maximum(1.15 * steady, 0.6 * strengths))
    return (strengths + trust * (bounded - strengths)).astype(np.float32)
