"""How the pieces of a kit behave, whoever made them."""

from typing import NamedTuple

from dsp.ground.pieces import CLOSED_HAT, OPEN_HAT, PIECES

HATS = (CLOSED_HAT, OPEN_HAT)
CHOKE_SECONDS = 0.04  # in which an open hi-hat falls silent once it is struck again or closed
SOONEST_CHOKE_SECONDS = 0.05


class Traits(NamedTuple):
    seconds: float
    """How long a stroke is followed."""
    decay: float
    """The usual fall of its tail at 1 kHz, in dB a second."""
    body: tuple[float, float]
    """The range in Hz that carries its loudness in a mix."""
    lowest: float
    """Anything under this many Hz is a kick or a bass note on the same beat."""
    corner: float
    """Above this many Hz a soft stroke is duller than a hard one."""
    bloom: float = 0.05
    """For how many seconds it may still grow."""


_METAL = (5000, 16_000), 250, 7000
_TRAITS = {
    "kick": Traits(0.75, 90, (30, 130), 0, 400),
    "snare": Traits(0.75, 90, (180, 5000), 70, 3000),
    "stick": Traits(0.5, 120, (180, 5000), 100, 3000),
    "clap": Traits(0.6, 100, (500, 5000), 150, 3000),
    "high-tom": Traits(1.0, 60, (70, 400), 60, 600),
    "low-tom": Traits(1.3, 50, (60, 400), 0, 500),
    "closed-hat": Traits(0.5, 100, *_METAL),
    "open-hat": Traits(1.8, 22, *_METAL, 0.1),
    "ride": Traits(3.0, 9, *_METAL, 0.1),
    "crash": Traits(3.5, 10, *_METAL, 0.2),
    "shaker": Traits(0.5, 100, *_METAL),
}
TRAITS = tuple(_TRAITS[piece.name] for piece in PIECES)
LONGEST_SECONDS = max(traits.seconds for traits in TRAITS)


def is_metal(piece: int) -> bool:
    return PIECES[piece].family == "cymbals"


def rings(piece: int) -> bool:
    """Whether its strokes pile up into a wash."""
    return is_metal(piece) and TRAITS[piece].seconds > 1
