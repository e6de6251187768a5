"""Pictures of a track, at a cost that depends on the pixels and not on the track's length."""

from functools import cache

import numpy as np
import pyqtgraph as pg
import scipy
from numpy.typing import NDArray

from dsp.ground.audio import blocks
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.progress import Progress
from dsp.ground.stft import Stft, size_for
from timbre_gui.engine.track import Track

DECIBEL_RANGE = 56
TILT_PER_OCTAVE = 3  # music falls with frequency; lifting the top shows cymbals beside the bass


def spectrogram_image(
    track: Track,
    seconds: tuple[float, float],
    pitches: tuple[float, float],
    size: tuple[int, int],
    window_seconds: float,
    progress: Progress,
) -> NDArray[np.uint8]:
    """(rows, columns) colour indices for `size` = (columns, rows), the lowest pitch first."""
    columns, rows = size
    window = Stft(length := size_for(window_seconds, track.rate), length).window
    times = np.linspace(*seconds, 2 * columns + 1)[1::2]
    starts = (times * track.rate).astype(int) - length // 2
    hertz = midi_to_hertz(np.linspace(*pitches, 2 * rows + 1))
    bins = np.minimum(hertz * length / track.rate, length // 2 - 1)
    edges, centres = np.round(bins[::2]).astype(int), bins[1::2]
    below, beyond = centres.astype(int), (centres % 1).astype(np.float32)
    narrow = np.diff(bins[::2]) < 1

    # By loudness, so that the original and the result look equally bright.
    level = float(np.nanmax([10 ** (track.loudness / 20), track.peak / 16, 1e-12]))
    power = np.empty((columns, rows), np.float32)
    for first, last in progress.each(blocks(0, columns, 64)):
        frames = np.stack([track.read(start, start + length) for start in starts[first:last]])
        spectra = np.square(np.abs(scipy.fft.rfft(frames * (window / level)))).mean(1)
        loudest = np.maximum.reduceat(spectra, edges, axis=1)[:, :-1]
        between = spectra[:, below] * (1 - beyond) + spectra[:, below + 1] * beyond
        power[first:last] = np.where(narrow, between, loudest)
    power[:, hertz[1::2] > track.rate / 2] = 0
    tilt = TILT_PER_OCTAVE * np.log2(hertz[1::2] / 1000)
    decibels = 10 * np.log10(power * (4 / length) ** 2 + 1e-20) + tilt - 2
    return np.ascontiguousarray(np.clip(255 * (1 + decibels / DECIBEL_RANGE), 0, 255).T, np.uint8)


def peak_outline(track: Track, columns: int, progress: Progress) -> NDArray[np.float32]:
    """The highest sample of each column, from 0 to 1."""
    spans = blocks(0, track.length, max(-(-track.length // columns), 1))
    peaks = [np.abs(track.read(*span)).max() for span in progress.each(spans)]
    return np.array(peaks, np.float32) / max(track.peak, 1e-12)


@cache
def colour_table(*, grey: bool = False) -> NDArray[np.uint32]:
    """A perceptually uniform map, or dark greys, in the form that Qt scales fastest."""
    colours = pg.colormap.get("magma").getLookupTable(nPts=256, alpha=False)
    if grey:
        colours = np.array([18, 20, 25]) + np.linspace(0, 1, 256)[:, None] ** 4 * [78, 83, 94]
    return (colours.astype(int) @ [1 << 16, 1 << 8, 1] + (255 << 24)).astype(np.uint32)
