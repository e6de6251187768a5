"""Settings of the drums job. Drums are numbered from 1, as the user sees them."""

import re
from dataclasses import dataclass, field

from dsp.ground.errors import TimbreError
from dsp.ground.settings import Settings, setting

MAX_DRUMS = 8
LOWEST_LEVEL, HIGHEST_LEVEL = -24.0, 12.0
METHODS = {"hits": "Hit by hit", "paste": "Copy and paste", "equalise": "Equalise"}


def _check_number(number: int) -> None:
    if not 1 <= number <= MAX_DRUMS:
        raise TimbreError(f"drums are numbered from 1 to {MAX_DRUMS}, not {number}")


@dataclass(frozen=True)
class Pairing:
    """The song's `drum` is played by the reference's drum `to`, or kept if that is None."""

    drum: int
    to: int | None = None

    def __post_init__(self) -> None:
        _check_number(self.drum)
        if self.to is not None:
            _check_number(self.to)


@dataclass(frozen=True)
class Fader:
    """One drum's place in the mix, whether it is replaced or kept."""

    drum: int
    decibels: float = 0.0
    mute: bool = False
    solo: bool = False

    def __post_init__(self) -> None:
        _check_number(self.drum)
        if not LOWEST_LEVEL <= self.decibels <= HIGHEST_LEVEL:
            raise TimbreError(f"a drum's level is from {LOWEST_LEVEL:g} to {HIGHEST_LEVEL:g} dB")


@dataclass(frozen=True)
class HitEdit:
    """A missed hit that is added, or else a wrong one that is deleted."""

    drum: int
    seconds: float
    added: bool

    def __post_init__(self) -> None:
        _check_number(self.drum)
        if not 0 <= self.seconds < 1e6:
            raise TimbreError("a hit must be at 0 s or later")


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

    def fader(self, drum: int) -> Fader:
        return next((fader for fader in self.faders if fader.drum == drum), Fader(drum))


def parse_mapping(text: str) -> tuple[Pairing, ...]:
    """Read `1:2,3:keep`: the song's drum 1 takes the reference's drum 2, and 3 stays as it is."""
    pairings: dict[int, Pairing] = {}
    for item in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,3})\s*:\s*(\d{1,3}|keep)\s*", item.lower())
        if not match:
            raise TimbreError(f"write pairs of drum numbers as in 1:2,3:keep, not {item[:40]!r}")
        drum = int(match[1])
        if drum in pairings:
            raise TimbreError(f"the song's drum {drum} is named twice")
        pairings[drum] = Pairing(drum, None if match[2] == "keep" else int(match[2]))
    return tuple(pairings.values())
