"""Settings of the chords job."""

from dataclasses import dataclass, field

from dsp.chords.kinds import NUMBERS
from dsp.ground.errors import TimbreError
from dsp.ground.settings import Settings, setting

USUAL_REGISTER = 262.0
STYLES = {
    "reference": "Like the reference",
    "sevenths": "Sevenths",
    "ninths": "Ninths",
    "sus": "Sus",
    "triads": "Plain triads",
    "minor": "Minor",
    "major": "Major",
    "keep": "As played",
}


@dataclass(frozen=True)
class ChordEdit:
    """A user's word on the chord that sounds at `time`, in seconds."""

    time: float
    kind: str | None = None
    """What it becomes, such as "maj7". `None` locks it as it was played."""

    def __post_init__(self) -> None:
        if not 0 <= self.time < 1e6:
            raise TimbreError(f"a chord's time must be 0 s or later, not {self.time:g}")
        if self.kind is not None:
            kind = self.kind.strip().lower().replace("b5", "♭5")
            if kind not in NUMBERS:
                known = ", ".join(NUMBERS)
                raise TimbreError(f"a chord's kind must be one of {known}; not {self.kind[:20]!r}")
            object.__setattr__(self, "kind", kind)


@dataclass(frozen=True)
class ChordSettings(Settings):
    amount: float = setting(
        0.0,
        label="Interpolation weight",
        symbol="1 − α",
        help="How far the song's chords move toward the new ones. New notes grow louder, "
        "and replaced notes change over one chord after another",
        low=0,
        high=1,
        flag="chords",
    )
    register: float = setting(
        USUAL_REGISTER,
        label="Register",
        symbol="fc",
        help="Where added notes gather. At 262 Hz they stay among the song's own chords; lower is "
        "warmer and higher is brighter",
        low=150,
        high=900,
        unit="Hz",
        log=True,
        used_by=("key",),
        flag="chord-register",
    )
    spread: float = setting(
        0.5,
        label="Range",
        symbol="σ",
        help="How far added notes may stray from the register. A narrow range leaves some out",
        low=0.1,
        high=2,
        unit="oct",
        log=True,
        used_by=("key",),
        flag="chord-range",
    )
    smoothness: float = setting(
        0.1,
        label="Smoothness",
        symbol="a",
        help="Higher values keep long, held notes and skip short or faint ones",
        low=0,
        high=1,
        flag="chord-smoothness",
    )
    song_patterns_off: tuple[int, ...] = ()
    """Chords of these patterns, numbered from 0, stay as they are."""
    reference_patterns_off: tuple[int, ...] = field(
        default=(), metadata={"belongs_to": "reference"}
    )
    """No chord takes on one of these patterns."""
    method: str = setting(
        "key",
        label="Method",
        help="In key hears whole chords and picks new ones that fit the song. The paper's "
        "HarmonyMixer blends chroma bases frame by frame, and knows no key and no singer",
        choices={"key": "In key", "paper": "HarmonyMixer (paper)"},
        flag="chord-method",
    )
    style: str = setting(
        "reference",
        label="Style",
        help="The kind of chord to aim for. Only the first needs a reference",
        choices=STYLES,
        used_by=("key",),
    )
    tune_follows: bool = setting(
        False,
        label="The tune follows",
        help="Sung and bass notes that would clash move by a semitone. Otherwise such a chord "
        "stays as it is",
        used_by=("key",),
        flag="tune-follows",
    )
    paper_register: float = setting(
        220.0,
        label="Register",
        symbol="fc",
        help="The pitch that added and reduced notes gather around",
        low=150,
        high=900,
        unit="Hz",
        log=True,
        used_by=("paper",),
        flag="chord-paper-register",
    )
    paper_spread: float = setting(
        0.1,
        label="Range",
        symbol="σ",
        help="How far they may stray from it",
        low=0.05,
        high=2,
        unit="oct",
        log=True,
        used_by=("paper",),
        flag="chord-paper-range",
    )
    edits: tuple[ChordEdit, ...] = ()

    @property
    def needs_reference(self) -> bool:
        return self.method == "paper" or self.style == "reference"
