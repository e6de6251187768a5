"""A kit as an SFZ instrument on General MIDI's keys, which plays the exported hits."""

from pathlib import Path

import numpy as np

from dsp.drums.kit import Kit
from dsp.drums.midi import TYPICAL_VELOCITY
from dsp.drums.traits import CHOKE_SECONDS, HATS
from dsp.ground.audio import Audio
from dsp.ground.pieces import CLOSED_HAT, PIECES
from dsp.ground.sfz import writing_sfz

PEAK = 0.9
PEDAL_KEY = 44  # it closes the hi-hat too


def write_sfz(path: Path, kit: Kit) -> None:
    """The one-shots take turns, keep their balance, and a hi-hat stroke chokes the one before."""
    shots = {piece: kit.one_shots(piece) for piece, drum in enumerate(kit.drums) if drum}
    scale = PEAK / max(float(np.abs(own).max()) for own in shots.values())
    with writing_sfz(path) as sfz:
        sfz.comment(f"A typical hit has velocity {TYPICAL_VELOCITY}.")
        for piece, own in shots.items():
            name, label, _, key = PIECES[piece]
            choked = {"group": 1, "off_by": 1, "off_mode": "time", "off_time": CHOKE_SECONDS}
            for place in (key, PEDAL_KEY) if piece == CLOSED_HAT else (key,):
                sfz.comment(label)
                sfz.group(
                    loop_mode="one_shot", seq_length=len(own), **choked if piece in HATS else {}
                )
                for turn, shot in enumerate(own, 1):
                    sound = Audio(scale * shot, kit.rate)
                    sound = sound.with_channels(min(sound.channels, 2))
                    sfz.region(f"{name}_{place}_{turn}", sound, place, seq_position=turn)
