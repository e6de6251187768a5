"""The pieces of a drum kit, and the four families that they belong to."""

from typing import NamedTuple

FAMILIES = ("kick", "snare", "toms", "cymbals")


class Piece(NamedTuple):
    name: str
    """As typed in flags and saved in projects."""
    label: str
    family: str
    key: int
    """In General MIDI."""


PIECES = (
    Piece("kick", "Kick", "kick", 36),
    Piece("snare", "Snare", "snare", 38),
    Piece("stick", "Side stick", "snare", 37),
    Piece("clap", "Clap", "snare", 39),
    Piece("high-tom", "High tom", "toms", 48),
    Piece("low-tom", "Low tom", "toms", 43),
    Piece("closed-hat", "Closed hi-hat", "cymbals", 42),
    Piece("open-hat", "Open hi-hat", "cymbals", 46),
    Piece("ride", "Ride", "cymbals", 51),
    Piece("crash", "Crash", "cymbals", 49),
    Piece("shaker", "Shaker", "cymbals", 54),
)
NAMES = tuple(piece.name for piece in PIECES)
KICK, SNARE, STICK, CLAP, HIGH_TOM, LOW_TOM, CLOSED_HAT, OPEN_HAT, RIDE, CRASH, SHAKER = range(
    len(PIECES)
)


def members(family: str) -> list[int]:
    return [index for index, piece in enumerate(PIECES) if piece.family == family]
