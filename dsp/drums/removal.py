"""Taking single drums out of a song, tails and all, or turning them up and down."""

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from dsp.drums.grid import LEAD_FRAMES, TINY, Grid, grid_at
from dsp.drums.kit import Drum, Kit
from dsp.drums.parts import Gains
from dsp.drums.templates import add_hits
from dsp.ground.audio import Reader, Samples, add_at, padded
from dsp.ground.layers import Layers
from dsp.ground.stft import Spectra

HEADROOM = 5.0  # a hit may have this many times its template's power and still be taken whole
LINGERING_SECONDS = 0.3
SUBTRACTION_SLACK = 1.3  # the waveform counts as gone even if its amplitude was read a little low
# A Wiener filter (1) leaves holes in the band; keeping the band's power (0.5) leaves ghosts.
DEPTH = 0.7


def old_drums(layers: Layers, kit: Kit, gains: Gains) -> Reader:
    """The drum layer with each drum at its gain in `gains.old`.

    A drum's steady waveform is subtracted, which leaves the bass under a kick whole. Only what is
    loose is masked. Sound that no hit explains, such as a shaker, belongs to no drum.
    """
    grid = grid_at(kit.rate)
    stft, reach = grid.stft, grid.frames(LINGERING_SECONDS / 2)
    drums = [(drum, gain - gains.rest) for drum, gain in zip(kit.drums, gains.old) if drum]
    source = layers.read_drums if layers.from_stem else layers.mix.read

    def mask(spectra: Spectra, first: int) -> Spectra:
        first, last = first - reach - 1, first + spectra.shape[1] + reach + 1
        power, band = (padded(values.T, first, last).T for values in (kit.power, kit.band_power))
        whole, loose = (np.full(power.shape, TINY) for _ in range(2))
        change = np.zeros_like(loose)
        for drum, gain in drums:
            own_whole, own_loose = _modelled(grid, drum, first, last)
            whole += own_whole
            loose += own_loose
            change += gain * own_loose
        taken = 1 - _unexplained(power, whole, reach) / (power + TINY)
        if not layers.from_stem:
            # The separator's mask, for what is left once the steady waveforms are gone.
            left = np.sqrt(power) * loose / whole
            taken = 1 - (1 - taken * left / (left + np.sqrt(band) + TINY)) ** np.float32(DEPTH)
        spectra *= (change / loose * taken)[reach + 1 : -reach - 1] @ grid.to_bins
        return spectra

    def read(start: int, stop: int) -> Samples:
        out = gains.rest * layers.read_drums(start, stop)
        if not any(gain for _, gain in drums):
            return out
        origin = start - stft.size
        rest = source(origin, stop + stft.size).copy()
        for drum, gain in drums:
            for at, wave in drum.steady_waves(kit.rate, origin, stop + stft.size, kit.unit):
                add_at(rest, -wave, at - origin)
                add_at(out, gain * wave, at - start)
        out += stft.filter(lambda a, b: rest[:, a - origin : b - origin], start, stop, mask)
        return out

    return read


def _modelled(grid: Grid, drum: Drum, first: int, last: int) -> tuple[Samples, Samples]:
    """A drum's power in a range of frames, and what remains of it without its steady waveform."""
    hop = grid.stft.hop
    near = drum.between((first - grid.lags) * hop, (last + LEAD_FRAMES + 1) * hop)
    frames, powers = grid.first_frames(drum.hits[near]) - first, drum.strengths[near] ** 2
    whole, gone = np.zeros((2, last - first, len(grid.hertz)), np.float32)
    add_hits(whole, frames, powers, drum.template)
    subtracted = np.minimum(SUBTRACTION_SLACK * drum.steadiness[near] ** 2, powers)
    add_hits(gone, frames, subtracted, drum.template * (1 - drum.sound.looseness))
    return whole, np.maximum(whole - gone, 0)


def _unexplained(power: Samples, model: Samples, reach: int) -> Samples:
    """What is far louder than the hits, or lingers between them as a crash cymbal does."""
    heard, expected = (
        minimum_filter1d(uniform_filter1d(values, 3, axis=0), 2 * reach + 1, axis=0)
        for values in (power, HEADROOM * model)
    )
    return np.clip(np.maximum(power - HEADROOM * model, 2 * (heard - expected)), 0, power)
