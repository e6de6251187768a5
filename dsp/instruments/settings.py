"""Settings of the instruments job."""

from dataclasses import dataclass, field

from dsp.ground.settings import Settings, setting


@dataclass(frozen=True)
class InstrumentSettings(Settings):
    mode: str = setting(
        "off",
        label="Mode",
        help="Whether the song is one note to shift, or a solo line to play on the instrument",
        choices={"off": "Off", "shift": "Shift a note", "revoice": "Revoice a solo"},
    )
    shipped: str = field(default="", metadata={"belongs_to": "nothing"})
    """The shipped instrument to play, unless the project has a file or notes of its own."""

    ratio: float = setting(
        1.0,
        label="Pitch ratio",
        help="The new pitch over the old: 2 is an octave up, 0.5 an octave down",
        low=0.25,
        high=4.0,
        symbol="α",
        log=True,
        flag="ratio",
    )
    stretch: float = setting(
        1.0,
        label="Duration",
        help="Makes the note longer or shorter, with the same attack, release and vibrato",
        low=0.25,
        high=8.0,
        unit="×",
        log=True,
        flag="stretch",
    )
    method: str = setting(
        "blend",
        label="Method",
        help="How the instrument's timbre is worked out between its recorded pitches",
        choices={"blend": "Blend of neighbours", "paper": "Cubic, as published"},
        flag="method",
    )

    amount: float = setting(
        1.0,
        label="Amount",
        help="Morphs from the solo's own sound, at 0, to the instrument's",
        low=0.0,
        high=1.0,
        flag="amount",
    )
    brightness: float = setting(
        0.25,
        label="Brightness",
        help="At 1 it is as bright as the solo; at 0, as bright as the instrument really is",
        low=0.0,
        high=1.0,
        flag="brightness",
    )
    transpose: int = setting(
        0,
        label="Transpose",
        help="Plays the line this many semitones higher",
        low=-36,
        high=36,
        unit="st",
        flag="transpose",
    )
    fit_range: bool = setting(
        False,
        label="Move into the instrument's range",
        help="Also moves the line by whole octaves, to where the instrument was recorded",
        flag="fit-range",
    )
    breath: float = setting(
        0.5,
        label="Breath",
        help="How loud the solo's own breaths and consonants stay between the notes",
        low=0.0,
        high=1.0,
        flag="breath",
    )
