"""A file that holds a single hit: it is played as it is, with nothing to lift."""

import numpy as np

from dsp.drums.grid import LEAD_FRAMES, grid_at
from dsp.drums.kit import PRE_SECONDS, Drum, Kit, Sound
from dsp.drums.parts import guess_name
from dsp.drums.timing import axes_of
from dsp.ground.audio import Audio, padded
from dsp.ground.layers import DRUMS, Layers

LONGEST_SECONDS = 5.0
SURELY_A_DRUM_SECONDS = 0.5


def one_shot_kit(audio: Audio, layers: Layers | None = None) -> Kit:
    """A kit of one drum, from the file's first attack. `layers` help to name it."""
    grid, samples = grid_at(audio.rate), audio.samples
    samples = samples - np.median(samples[:, -max(audio.length // 4, 1) :], axis=1, keepdims=True)
    size = np.abs(samples).max(axis=0)
    unit, hit = max(float(size.max()), 1e-30), int(np.argmax(size > 0.05 * size.max()))
    start = hit - round(PRE_SECONDS * audio.rate)
    stop = min(hit + round(LONGEST_SECONDS * audio.rate), audio.length)
    shot = padded(samples, start, stop) / np.float32(unit)
    for edge in (shot[:, : (hit - start) // 2], shot[:, : -shot.shape[1] // 20 : -1]):
        edge *= np.linspace(0, 1, edge.shape[1], dtype=np.float32)

    frames = max(grid.stft.frame_count(shot.shape[1]), grid.lags)
    spectra = grid.stft.analyse(lambda a, b: padded(shot, a, b), -LEAD_FRAMES, frames)
    power = grid.power(spectra).sum(axis=0)
    name = guess_name(grid.hertz, power.sum(axis=0))
    if layers and name in ("snare", "toms"):
        name = max("snare", "toms", key=lambda one: layers.activity.hits[DRUMS.index(one)].max())
    axes, one = axes_of(shot @ shot.T), np.ones(1, np.float32)
    sound = Sound.of_shots(axes, np.array([axes @ shot], np.float32))
    zero = np.zeros(1, np.int64)
    drum = Drum(zero + hit, one, 0 * one, zero, zero, power[: grid.lags], sound)
    drums = tuple(drum if other == name else None for other in DRUMS)
    power = padded(power.T, -int(grid.first_frames(drum.hits)[0]), frames).T
    return Kit(audio.rate, unit, drums, power, np.zeros_like(power), 0.0)


def is_one_shot(layers: Layers) -> bool:
    """One attack that dies away, and is short or sounds like a drum to the separator."""
    audio = layers.mix
    step = round(0.025 * audio.rate)
    if not 2 * step <= audio.length <= 2 * LONGEST_SECONDS * audio.rate:
        return False
    cells = audio.samples[:, : audio.length // step * step].reshape(audio.channels, -1, step)
    size = np.ptp(cells, axis=2).max(axis=0)
    if not size.any():
        return False
    size = size[np.argmax(size > 0.05 * size.max()) :] / size.max()
    tail = size[size.argmax() :]
    rises_again = (tail > 2.5 * np.minimum.accumulate(tail) + 0.05).any()
    if size.argmax() > 3 or rises_again or tail[-1] > 0.25:
        return False
    short = (size > 0.05).sum() * step < SURELY_A_DRUM_SECONDS * audio.rate
    return bool(short or layers.activity.hits.max() > 0.3)
