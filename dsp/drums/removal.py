"""Taking single drums out of a song, tails and all, or turning them up and down."""

import numpy as np

from dsp.drums.grid import TINY, grid_at
from dsp.drums.kit import Kit
from dsp.drums.parts import Gains
from dsp.drums.templates import add_hits
from dsp.ground.audio import Reader, Samples, padded
from dsp.ground.layers import Layers
from dsp.ground.stft import Spectra

HEADROOM = 6.0  # a hit may be this many times its template's power and still be taken whole
SURELY = 1.3
EXPO = 1.0
MODEL = 0.0


def old_drums(layers: Layers, kit: Kit, gains: Gains) -> Reader:
    """The drum layer with each drum at its gain in `gains.old`.

    A drum's steady waveform is subtracted, which leaves the bass under a kick whole. Only what is
    loose is masked. Sound that no hit explains, such as a shaker, belongs to no drum.
    """
    grid = grid_at(kit.rate)
    drums = [(drum, gain - gains.rest) for drum, gain in zip(kit.drums, gains.old) if drum]
    source = layers.read_drums if layers.from_stem else layers.mix.read

    def mask(spectra: Spectra, first: int) -> Spectra:
        last = first + spectra.shape[1]
        power, band = (padded(p.T, first, last).T for p in (kit.power, kit.band_power))
        whole, loose, change = (np.full(power.shape, TINY * i, np.float32) for i in (1, 1, 0))
        for drum, gain in drums:
            near = drum.between((first - grid.lags) * grid.stft.hop, (last + 3) * grid.stft.hop)
            frames, powers = grid.first_frames(drum.hits[near]) - first, drum.strengths[near] ** 2
            own, gone = np.zeros_like(loose), np.zeros_like(loose)
            add_hits(own, frames, powers, drum.template)
            subtracted = np.minimum(SURELY * drum.steadiness[near] ** 2, powers)
            add_hits(gone, frames, subtracted, drum.template * (1 - drum.sound.looseness))
            whole += own
            own = np.maximum(own - gone, 0)
            loose += own
            change += gain * own
        unexplained = np.maximum(power - HEADROOM * whole, 0)
        if layers.from_stem:
            taken = 1 - unexplained / (power + TINY)
        else:
            share = np.sqrt(power) / (np.sqrt(power) + np.sqrt(band) + TINY)
            if MODEL:
                share = share + MODEL * (whole / (whole + band + TINY) - share)
            left = share * loose / whole
            taken = left / (left + 1 - share + TINY) * (1 - unexplained / (power + TINY))
            taken = 1 - np.maximum(1 - taken, 0) ** EXPO
        return spectra * ((change / loose * taken) @ grid.to_bins)

    def read(start: int, stop: int) -> Samples:
        out = gains.rest * layers.read_drums(start, stop)
        if not any(gain for _, gain in drums):
            return out
        first, last = start - grid.stft.size, stop + grid.stft.size
        rest = source(first, last).copy()
        for drum, gain in drums:
            steady = drum.steady(kit.rate, first, last) * np.float32(kit.unit)
            rest -= steady
            out += gain * steady[:, start - first : stop - first]
        return out + grid.stft.filter(
            lambda a, b: rest[:, a - first : b - first], start, stop, mask
        )

    return read
