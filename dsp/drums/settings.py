"""Settings of the drums job."""

import re
from dataclasses import dataclass, field

from dsp.ground.errors import TimbreError
from dsp.ground.pieces import FAMILIES, NAMES, members
from dsp.ground.settings import Settings, setting

MAX_DRUMS = 8
LOWEST_LEVEL, HIGHEST_LEVEL = -24.0, 12.0
METHODS = {"hits": "Hit by hit", "paste": "Copy and paste", "equalise": "Equalise"}
KITS = {"reference": "The reference", "analog": "Analog", "dance": "Dance", "lofi": "Lo-fi"}
LONGEST_SHIFT, WIDEST_CHANGE = 60.0, 36.0  # seconds and dB, of one hit; the softest is silence

Row = int | str
"""A number from 1: a family of the kit, or a basis of the paper's methods. Or a piece's name."""


def checked_row(row: Row) -> Row:
    """`row` in its standard form. A name may have any letter case, and spaces for hyphens."""
    if isinstance(row, str):
        name = re.sub(r"[\s_-]+", "-", row.strip().lower()).replace("hi-hat", "hat")
        name = name.replace("hihat", "hat").removeprefix("side-")
        if name in NAMES:
            return name
        if name in FAMILIES:
            return FAMILIES.index(name) + 1
        if not (name.isascii() and name.isdecimal() and len(name) < 4):
            raise TimbreError(f"a drum is a number or one of {', '.join(NAMES)}; not {row[:40]!r}")
        row = int(name)
    if not 1 <= row <= MAX_DRUMS:
        raise TimbreError(f"drums are numbered from 1 to {MAX_DRUMS}, not {row}")
    return row


def pieces_of(row: Row) -> list[int]:
    """The pieces that a row stands for, hit by hit."""
    if isinstance(row, str):
        return [NAMES.index(row)]
    return members(FAMILIES[row - 1]) if row <= len(FAMILIES) else []


def _check_rows(value: object, *names: str) -> None:
    for name in names:
        if (row := getattr(value, name)) is not None:
            object.__setattr__(value, name, checked_row(row))


def _check_time(seconds: float) -> None:
    if not 0 <= seconds < 1e6:
        raise TimbreError("a hit must be at 0 s or later")


@dataclass(frozen=True)
class Pairing:
    """The song's `drum` is played by the reference's drum `to`, or kept if that is None."""

    drum: Row
    to: Row | None = None

    def __post_init__(self) -> None:
        _check_rows(self, "drum", "to")


@dataclass(frozen=True)
class Fader:
    """One drum's place in the mix, whether it is replaced or kept."""

    drum: Row
    decibels: float = 0.0
    mute: bool = False
    solo: bool = False

    def __post_init__(self) -> None:
        _check_rows(self, "drum")
        if not LOWEST_LEVEL <= self.decibels <= HIGHEST_LEVEL:
            raise TimbreError(f"a drum's level is from {LOWEST_LEVEL:g} to {HIGHEST_LEVEL:g} dB")


@dataclass(frozen=True)
class HitEdit:
    """A missed hit that is added, or else a wrong one that is deleted and keeps its old sound."""

    drum: Row
    seconds: float
    added: bool

    def __post_init__(self) -> None:
        _check_rows(self, "drum")
        _check_time(self.seconds)


@dataclass(frozen=True)
class HitChange:
    """The hit on `drum` at `seconds` is played `shift` seconds later, louder, or on piece `to`."""

    drum: Row
    seconds: float
    shift: float = 0.0
    decibels: float = 0.0
    to: str | None = None

    def __post_init__(self) -> None:
        _check_rows(self, "drum", "to")
        _check_time(self.seconds)
        if not isinstance(self.to, str | None):
            raise TimbreError(f"a hit moves to one of {', '.join(NAMES)}")
        if not (abs(self.shift) <= LONGEST_SHIFT and abs(self.decibels) <= WIDEST_CHANGE):
            raise TimbreError(
                f"a hit moves by at most {LONGEST_SHIFT:g} s and {WIDEST_CHANGE:g} dB"
            )


@dataclass(frozen=True)
class DrumSettings(Settings):
    amount: float = setting(
        1.0,
        label="Amount",
        help="How far the song's drums give way to the reference's",
        low=0,
        high=1,
        flag="drums",
    )
    method: str = setting(
        "hits",
        label="Method",
        help="Hit by hit replays every hit on the new kit; the other two are the paper's",
        choices=METHODS,
        flag="drum-method",
    )
    balance: float = setting(
        0.5,
        label="Kit balance",
        help="At 0 each new drum is as loud as the old one; at 1 it stands out as in the reference",
        low=0,
        high=1,
        used_by=("hits",),
        flag="kit-balance",
    )
    alpha: float = setting(
        50.0,
        label="Follow the rhythm",
        symbol="α",
        help="Higher keeps the song's rhythm; lower pastes longer, smoother runs of the reference",
        low=0.1,
        high=500,
        log=True,
        used_by=("paste",),
        flag="alpha",
    )
    gamma: float = setting(
        10.0,
        label="Cut in the gaps",
        symbol="γ",
        help="Higher cuts only where the reference is quiet: fewer clicks, looser rhythm",
        low=0,
        high=50,
        used_by=("paste",),
        flag="gamma",
    )
    bases: int = setting(
        4,
        label="Bases",
        symbol="M",
        help="How many sounds each drum layer is split into",
        low=2,
        high=MAX_DRUMS,
        used_by=("paste", "equalise"),
        flag="bases",
    )
    beta: float = setting(
        3.0,
        label="Avoid the band",
        symbol="β",
        help="Higher avoids pasting moments where pitched instruments leak into the drums",
        low=0,
        high=20,
        used_by=("paste",),
        flag="beta",
    )
    jump_cost: float = setting(
        3.0,
        label="Cost of a cut",
        symbol="c",
        help="Higher makes fewer cuts",
        low=1,
        high=30,
        used_by=("paste",),
        flag="jump-cost",
    )
    epsilon: float = setting(
        -26.0,
        label="Keep below",
        symbol="ε",
        unit="dB",
        help="Moments this far under the song's loud hits keep their own sound",
        low=-60,
        high=0,
        used_by=("paste",),
        flag="epsilon",
    )
    mapping: tuple[Pairing, ...] = field(default=(), metadata={"belongs_to": "reference"})
    """Overrules the automatic pairing for the drums that it names."""
    faders: tuple[Fader, ...] = ()
    hit_edits: tuple[HitEdit, ...] = ()
    hit_changes: tuple[HitChange, ...] = ()
    kit: str = setting(
        "reference",
        label="Kit",
        help="The reference's own kit, or a built-in one that needs no reference",
        choices=KITS,
        used_by=("hits",),
    )
    room: float = setting(
        0.5,
        label="Room",
        help="At 0 the new kit is dry, at 0.5 in the song's room, and at 1 in the reference's",
        low=0,
        high=1,
        used_by=("hits",),
        flag="kit-room",
    )

    def fader(self, drum: Row) -> Fader:
        return next((fader for fader in self.faders if fader.drum == drum), Fader(drum))


def parse_mapping(text: str) -> tuple[Pairing, ...]:
    """Read `1:2,ride:keep`: the song's drum 1 takes the reference's 2, and its ride stays."""
    pairings: dict[Row, Pairing] = {}
    for item in text.split(","):
        drum, _, to = (part.strip() for part in item.partition(":"))
        if not (drum and to) or ":" in to:
            raise TimbreError(f"write pairs of drums as in 1:2,ride:keep, not {item[:40]!r}")
        pairing = Pairing(drum, None if to.lower() == "keep" else to)
        if pairing.drum in pairings:
            raise TimbreError(f"the song's drum {pairing.drum} is named twice")
        pairings[pairing.drum] = pairing
    return tuple(pairings.values())
