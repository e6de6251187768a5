"""Settings of the chords job."""

from dataclasses import dataclass, field

from dsp.ground.settings import Settings, setting


@dataclass(frozen=True)
class ChordSettings(Settings):
    amount: float = setting(
        0.0,
        label="Interpolation weight",
        symbol="1 − α",
        help="How far the song's chords move toward the reference's. New notes grow louder, "
        "and replaced notes change over one chord after another",
        low=0,
        high=1,
        flag="chords",
    )
    register: float = setting(
        262.0,
        label="Register",
        symbol="fc",
        help="The pitch that added notes gather around: low is warm, high is bright",
        low=150,
        high=900,
        unit="Hz",
        log=True,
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
