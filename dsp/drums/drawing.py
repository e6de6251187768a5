"""A kit's pieces as they are drawn: a spectrum, an activation and hits."""

import numpy as np

from dsp.drums.grid import grid_at
from dsp.drums.kit import Kit
from dsp.drums.parts import Part
from dsp.drums.playing import Playing
from dsp.drums.templates import add_hits, ringing_lags
from dsp.ground.pieces import OPEN_HAT, PIECES

ADDED_FRAMES = 12  # the drawn length of a hit on a piece that the song never plays


def parts_of(kit: Kit, playing: Playing) -> tuple[Part, ...]:
    grid, parts = grid_at(kit.rate), []
    for piece, drum in enumerate(kit.drums):
        hits, power = playing.on(piece), np.zeros((len(kit.power), 1), np.float32)
        envelope = drum.template.sum(axis=1) if drum else 0.5 ** np.arange(ADDED_FRAMES, dtype="f")
        ends = ringing_lags(grid, playing.rings(hits)) if piece == OPEN_HAT else None
        shape = (envelope / (envelope.max() + np.float32(1e-30)))[:, None]
        add_hits(power, grid.first_frames(hits["start"]), np.square(hits["strength"]), shape, ends)
        spectrum = np.sqrt(drum.sound.attack / grid.widths) if drum else 0 * grid.widths
        activation, seconds = np.sqrt(power[:, 0].clip(0)), hits["start"] / kit.rate
        parts.append(
            Part(PIECES[piece].label, grid.hertz, spectrum, activation, grid.frame_rate, seconds)
        )
    return tuple(parts)
