"""Which loudspeaker each channel is for. Names and their order are those of a WAV channel mask."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Speakers = tuple[str, ...]

ORDER: Speakers = (
    *("FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"),
    *("TC", "TFL", "TFC", "TFR", "TBL", "TBC", "TBR"),
)
USUAL: dict[int, Speakers] = {
    1: ("FC",),
    2: ("FL", "FR"),
    3: ("FL", "FR", "FC"),
    4: ("FL", "FR", "BL", "BR"),
    5: ("FL", "FR", "FC", "BL", "BR"),
    6: ("FL", "FR", "FC", "LFE", "BL", "BR"),
    7: ("FL", "FR", "FC", "LFE", "BC", "SL", "SR"),
    8: ("FL", "FR", "FC", "LFE", "BL", "BR", "SL", "SR"),
}
"""What a file that names no speakers is taken to have; Vorbis can hold only these."""

HALF_POWER = 0.5**0.5
SURROUND_WEIGHT = 1.41  # ITU-R BS.1770, for speakers 60 to 120 degrees from the front
# Where a speaker's sound goes in a layout that lacks it.
_STAND_INS = {"SL": "BL", "SR": "BR", "BL": "SL", "BR": "SR"}
_BELOW = {
    **{"FLC": "FL", "FRC": "FR", "TC": "FC", "TFL": "FL", "TFC": "FC", "TFR": "FR"},
    **{"TBL": "BL", "TBR": "BR", "TBC": "FC"},
}


def resolved(speakers: Speakers, channels: int) -> Speakers:
    """`speakers` if they fit that many channels, and otherwise the usual ones."""
    if len(speakers) == channels:
        return speakers
    return USUAL.get(channels) or (*USUAL[8], *["FC"] * channels)[:channels]


def from_mask(mask: int, channels: int) -> Speakers:
    """Empty if the mask does not name every channel."""
    named = tuple(name for bit, name in enumerate(ORDER) if mask >> bit & 1)[:channels]
    return named if len(named) == channels else ()


def to_mask(speakers: Speakers) -> int:
    return sum(1 << ORDER.index(name) for name in set(speakers))


def are_known(speakers: Sequence[str]) -> bool:
    return len(set(speakers) & set(ORDER)) == len(speakers)


def side(speaker: str) -> int:
    """-1 on the left, 1 on the right, 0 in the middle."""
    return 0 if speaker == "LFE" else ("R" in speaker) - ("L" in speaker)


def stereo_matrix(speakers: Speakers) -> NDArray[np.float32]:
    """(2, channels): the downmix of ITU-R BS.775, but with the LFE kept, at -6 dB."""
    matrix = np.zeros((2, len(speakers)), np.float32)
    for column, name in enumerate(speakers):
        if side(name):
            matrix[int(side(name) > 0), column] = 1 if name[0] == "F" else HALF_POWER
        else:
            matrix[:, column] = HALF_POWER if name == "FC" else 0.5
    return matrix


def loudness_weights(speakers: Speakers) -> NDArray[np.floating]:
    """Each channel's weight in ITU-R BS.1770. Without side speakers, the back ones stand there."""
    beside = ("SL", "SR") if "SL" in speakers else ("BL", "BR")
    return np.array([SURROUND_WEIGHT if s in beside else float(s != "LFE") for s in speakers])


def in_usual_layout(speakers: Speakers) -> tuple[Speakers, NDArray[np.float32]]:
    """The smallest usual layout with a place for each speaker, and the matrix into it."""

    def place(name: str, layout: Speakers) -> str:
        name = _BELOW.get(name, name)
        stand_in = _STAND_INS.get(name, name)
        return name if name in layout or stand_in in speakers else stand_in

    fitting = (it for it in USUAL.values() if all(place(name, it) in it for name in speakers))
    layout = next(fitting, USUAL[8])
    matrix = np.zeros((len(layout), len(speakers)), np.float32)
    for column, name in enumerate(speakers):
        if place(name, layout) in layout:
            matrix[layout.index(place(name, layout)), column] = 1
        else:  # a back centre between two back speakers
            matrix[[layout.index("BL"), layout.index("BR")], column] = HALF_POWER
    return layout, matrix
