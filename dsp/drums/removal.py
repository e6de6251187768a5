"""Taking pieces out of a song with their wash and their room, or turning them up and down."""

import numpy as np
import scipy

from dsp.drums.detection import piece_shares
from dsp.drums.grid import TINY, grid_at
from dsp.drums.kit import Kit
from dsp.drums.parts import Gains
from dsp.drums.playing import Playing, playing_of
from dsp.drums.sound import PRE_SECONDS
from dsp.drums.templates import add_hits, ringing_lags
from dsp.ground.audio import Reader, Samples, add_at, padded
from dsp.ground.layers import Layers
from dsp.ground.pieces import OPEN_HAT, PIECES
from dsp.ground.stft import Spectra

HEADROOM = 2.5  # a hit may have this many times its template's power and still be taken whole
SMOOTHING = 5  # frames over which sound that no hit explains is judged
# A Wiener filter (1) leaves holes in the band; keeping the band's power (0.5) leaves ghosts.
DEPTH = 0.6
PHASED_HERTZ = 500  # below this the separator restores the band's own waveform, without holes
MASKED = 0.45  # drums with less than this share are covered by the band, and are taken less


def old_drums(layers: Layers, kit: Kit, playing: Playing, gains: Gains, colours: Samples) -> Reader:
    """The drum layer with each piece at its gain in `gains.old`, and without its changed hits.

    What is not played anew, because its strokes are doubtful or cannot be told apart, is also
    given the gains `colours` (pieces, bands). Other percussion belongs to no piece.
    """
    grid, found = grid_at(kit.rate), playing_of(kit)
    unsure = np.sqrt(np.square(gains.old)[:, None] + np.square(colours)) - gains.rest
    # For each piece: its template, and its hits' frames, ends, and powers in each fate.
    pieces, ghosts = [], []
    for piece, drum in enumerate(kit.drums):
        if drum and len(drum.hits):
            own = playing.hits[(playing.hits["found_on"] == piece) & (playing.hits["number"] >= 0)]
            gain, doubt = np.zeros((2, len(drum.hits)), np.float32)
            gain[own["number"]] = gains.old[piece] * ~own["changed"] - gains.rest
            doubt[own["number"]] = 1 - own["sureness"]
            ends = ringing_lags(grid, found.rings(found.on(piece))) if piece == OPEN_HAT else None
            powers = np.square(drum.strengths) * np.stack([1 + 0 * gain, gain * (1 - doubt), doubt])
            pieces.append((piece, drum.template, grid.first_frames(drum.hits), ends, powers))
            if drum.ghost is not None:
                sizes = kit.unit * drum.strengths * gain * (1 - doubt) * (drum.tunings == 0)
                ghosts.append((drum.hits - round(PRE_SECONDS * kit.rate), sizes, drum.ghost))
    if not (unsure.any() or any(powers[1].any() for *_, powers in pieces)):
        return lambda start, stop: gains.rest * layers.read_drums(start, stop)
    depths = np.where(grid.hertz > PHASED_HERTZ, DEPTH, 1).astype(np.float32)

    def mask(spectra: Spectra, first: int) -> Spectra:
        first, last = first - SMOOTHING, first + spectra.shape[1] + SMOOTHING
        power, band = (padded(values.T, first, last).T for values in (kit.power, kit.band_power))
        whole, change = np.full(power.shape, TINY), np.zeros_like(power)
        for piece, template, frames, ends, (powers, changes, doubts) in pieces:
            add_hits(whole, frames - first, powers, template, ends)
            add_hits(change, frames - first, changes, template, ends)
            add_hits(change, frames - first, doubts, template * unsure[piece], ends)
        heard, expected = (
            scipy.ndimage.uniform_filter1d(v, SMOOTHING, axis=0) for v in (power, HEADROOM * whole)
        )
        explained = np.minimum(expected / (np.abs(heard) + TINY), 1)
        rows, frames = list(range(len(PIECES))), np.arange(first, last)
        shares = piece_shares(layers.activity, grid.frame_rate, frames, grid.hertz, rows)
        change = explained * change / whole + (1 - explained) * np.einsum(
            "pfb,pb->fb", shares, unsure
        )
        if not layers.from_stem:
            # The drum layer took some of the band with it, which stays.
            taken = np.sqrt(power) / (np.sqrt(power) + np.sqrt(band) + TINY) + np.float32(1e-4)
            change *= (1 - np.maximum(1 - taken, 0) ** depths) / (taken + MASKED)
            change *= 1 + MASKED
        spectra *= change[SMOOTHING:-SMOOTHING] @ grid.to_bins
        return spectra

    def read(start: int, stop: int) -> Samples:
        changed = grid.stft.filter(layers.read_drums, start, stop, mask)
        for starts, sizes, wave in ghosts:
            for hit in range(*np.searchsorted(starts, (start - wave.shape[1], stop))):
                add_at(changed, sizes[hit] * wave, int(starts[hit]) - start)
        return gains.rest * layers.read_drums(start, stop) + changed

    return read
