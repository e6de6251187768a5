"""What a user can do to a note, and the settings of the notes job."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from dsp.ground.errors import TimbreError
from dsp.ground.key import MAJOR_SCALE, MINOR_SCALE
from dsp.ground.pitch import note_name
from dsp.ground.settings import Settings, Spec, setting

SHORTEST, LONGEST = 0.03, 30.0  # seconds of one note
LONGEST_OVERLAP = 0.05  # seconds that two marks on one pitch may share
LOWEST, HIGHEST = 24, 108  # MIDI
MAX_EDITS, MAX_PARTS, MAX_POINTS = 2000, 16, 2000

NOTE_LAYERS = ("voice", "bass", "other", "solo")
"""A recording of one line has only the last."""

SCALES = {
    "major": MAJOR_SCALE,
    "minor": MINOR_SCALE,
    "harmonic-minor": (0, 2, 3, 5, 7, 8, 11),
    "dorian": (0, 2, 3, 5, 7, 9, 10),
    "mixolydian": (0, 2, 4, 5, 7, 9, 10),
    "major-pentatonic": (0, 2, 4, 7, 9),
    "minor-pentatonic": (0, 3, 5, 7, 10),
    "blues": (0, 3, 5, 6, 7, 10),
}

Points = tuple[tuple[float, float], ...]

VIBRATO_DEPTH = Spec(
    0.0, "Vibrato depth", "How far the pitch swings each way; 0 removes it.", 0, 200, "cents"
)
VIBRATO_RATE = Spec(5.5, "Vibrato rate", "How fast the pitch swings.", 1, 14, "Hz")
TUNE = Spec(0.0, "Tune", "Pulls the note toward the scale; its vibrato and slides stay.", 0, 1)
_INTERVAL = Spec(0.0, "", "", -24, 24, "semitones")


@dataclass(frozen=True)
class Mark:
    """Where a note is in the original recording: seconds, and its MIDI pitch."""

    start: float
    end: float
    pitch: float
    layer: str = ""
    """One of `NOTE_LAYERS`. Left empty, it is the voice if that sings the note, or else the mix."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "layer", str(self.layer).strip().lower())
        if self.layer not in ("", *NOTE_LAYERS):
            raise TimbreError(
                f"layer must be one of {', '.join(NOTE_LAYERS)}, not {self.layer[:40]!r}"
            )
        if not 0 <= self.start < 1e6:
            raise TimbreError(f"start must be 0 s or later, not {self.start:g}")
        if not SHORTEST - 1e-9 <= self.end - self.start <= LONGEST + 1e-9:
            raise TimbreError(
                f"end must be {SHORTEST:g} to {LONGEST:g} s after start, "
                f"but they are {self.start:g} and {self.end:g}"
            )
        if not LOWEST <= self.pitch <= HIGHEST:
            raise TimbreError(
                f"pitch must be a name or a MIDI number from {LOWEST} (C1) to {HIGHEST} (C8), "
                f"not {self.pitch:g}"
            )

    def __str__(self) -> str:
        return f"{note_name(self.pitch)} from {self.start:g} to {self.end:g} s"

    @property
    def seconds(self) -> float:
        return self.end - self.start

    def overlap(self, other: "Mark") -> float:
        """The seconds for which both claim the same sound."""
        shared = min(self.end, other.end) - max(self.start, other.start)
        # All that is sung at one time is one note, whatever pitch it was marked with.
        if "voice" in (self.layer, other.layer) and self.layer and other.layer:
            return max(shared, 0) if self.layer == other.layer else 0
        return max(shared, 0) if abs(self.pitch - other.pitch) < 0.6 else 0

    def clashes(self, other: "Mark") -> bool:
        """Whether the two cannot both be edited, since one sound would be taken out twice."""
        return self.overlap(other) > min(LONGEST_OVERLAP, self.seconds / 2)

    def same_note(self, other: "Mark") -> bool:
        return self.overlap(other) > 0.8 * max(self.seconds, other.seconds)


@dataclass(frozen=True)
class NoteEdit(Settings):
    """Everything that is done to one note. The defaults leave it as it was played."""

    mark: Mark
    semitones: float = setting(
        0.0, label="Pitch", help="Moves the note up or down.", low=-24, high=24, unit="semitones"
    )
    snap: bool = setting(False, label="Snap", help="Tunes the note to the nearest semitone.")
    mute: bool = setting(False, label="Mute", help="Takes the note out of the recording.")
    gain: float = setting(
        0.0, label="Gain", help="Makes the note louder or softer.", low=-40, high=18, unit="dB"
    )
    move: float = setting(
        0.0, label="Move", help="Plays the note earlier or later.", low=-3600, high=3600, unit="s"
    )
    stretch: float = setting(
        1.0,
        label="Length",
        help="Holds the note longer or shorter; its attack keeps its speed.",
        low=0.125,
        high=8,
        unit="×",
        log=True,
    )
    glide: float = setting(
        1.0,
        label="Glide",
        help="Flattens (0) or deepens the player's own slides and drift.",
        low=0,
        high=4,
        unit="×",
    )
    scoop: float = setting(
        0.0,
        label="Scoop",
        help="Adds a slide into the note from this far above or below.",
        low=-12,
        high=12,
        unit="semitones",
    )
    scoop_time: float = setting(
        0.2, label="Scoop time", help="How long that slide takes.", low=0.02, high=2, unit="s"
    )
    formants: float = setting(
        1.0,
        label="Keep formants",
        help="At 1 a moved voice keeps its vowel; at 0 each harmonic keeps its strength.",
        low=0,
        high=1,
    )
    tape: bool = setting(
        False,
        label="Speed follows pitch",
        help="As in a sampler, a higher note starts quicker, but stays within 60 ms of its time.",
    )
    vibrato_depth: float | None = None
    vibrato_rate: float | None = None
    """With neither of the two, the player's own vibrato stays."""
    bend: Points = ()
    """Seconds into the original note, and the semitones added there."""
    warp: Points = ()
    """Seconds into the original note, and the seconds at which that moment is now heard."""
    split: tuple[float, ...] = ()
    """The note becomes this many short ones, each moved by these semitones."""
    harmony: tuple[float, ...] = ()
    """A copy sounds at each of these intervals, in semitones."""
    tune: float | None = None
    """How far it is pulled toward the scale. Without this, a sung note follows the whole line."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, spec, values in (
            ("vibrato_depth", VIBRATO_DEPTH, [self.vibrato_depth]),
            ("vibrato_rate", VIBRATO_RATE, [self.vibrato_rate]),
            ("tune", TUNE, [self.tune]),
            ("bend", _INTERVAL, [semitones for _, semitones in self.bend]),
            ("split", _INTERVAL, self.split),
            ("harmony", _INTERVAL, self.harmony),
        ):
            try:
                _ = [spec.checked(value) for value in values if value is not None]
            except ValueError as error:
                raise TimbreError(f"{name} {error}") from None
        if max(len(self.split), len(self.harmony)) > MAX_PARTS:
            raise TimbreError(f"split and harmony are limited to {MAX_PARTS} notes")
        if max(len(self.bend), len(self.warp)) > MAX_POINTS:
            raise TimbreError(f"bend and warp are limited to {MAX_POINTS} points")
        seconds = self.mark.seconds
        for name, points, side in (
            ("bend", self.bend, 0),
            *(("warp", self.warp, s) for s in (0, 1)),
        ):
            times = [point[side] for point in points]
            inside = all(0 <= time <= seconds + 1e-6 for time in times)
            if not inside or any(a >= b for a, b in pairwise(times)):
                raise TimbreError(
                    f"the times in {name} count from the note's start, "
                    f"and must rise within its {seconds:.3f} s"
                )

    def changes(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        values = {item: getattr(self, item.name) for item in fields(self)[1:]}
        return {item.name: value for item, value in values.items() if value != item.default}

    @property
    def reshapes(self) -> bool:
        """Whether the note must be re-synthesised, and not only scaled, moved or copied."""
        return bool(self.changes().keys() - _PLAIN_FIELDS)

    @cached_property
    def acts(self) -> bool:
        return bool(self.changes().keys() - _QUALIFYING_FIELDS)

    @property
    def is_in_place(self) -> bool:
        """Whether the note still sounds, from where it began to where it ended."""
        return not (self.mute or self.move) and self.stretch == 1

    def on(self, mark: Mark) -> "NoteEdit":
        return replace(self, mark=mark)

    def then(self, later: "NoteEdit") -> "NoteEdit":
        """One edit that does both. Amounts accumulate; otherwise the later one wins."""
        sums = {name: getattr(self, name) + getattr(later, name) for name in _ADDING_FIELDS}
        products = {
            name: getattr(self, name) * getattr(later, name) for name in ("stretch", "glide")
        }
        return replace(self, **(later.changes() | sums | products))


def clamped(edit: NoteEdit, **values: float) -> NoteEdit:
    """`edit` with other amounts, each stopped at its limits, as a drag wants."""
    specs = NoteEdit.specs()
    changes: dict[str, Any] = {
        name: min(max(value, specs[name].low), specs[name].high) for name, value in values.items()
    }
    return replace(edit, **changes)


_QUALIFYING_FIELDS = {"scoop_time", "formants", "tape"}  # these do nothing by themselves
_PLAIN_FIELDS = {"mute", "gain", "move", "harmony", "tune", *_QUALIFYING_FIELDS}
_ADDING_FIELDS = ("semitones", "gain", "move", "scoop", "harmony")


@dataclass(frozen=True)
class NoteSettings(Settings):
    edits: tuple[NoteEdit, ...] = ()
    extraction: str = setting(
        "shared",
        label="Extraction",
        help="How a note is told from the notes that sound with it.",
        choices={"shared": "Shared partials", "nmf": "Recursive NMF (paper)"},
        flag="extraction",
    )
    method: str = setting(
        "partials",
        label="Re-synthesis",
        help="Partials keep the player's own sound; TELPC rebuilds it from pulses and filters.",
        choices={"partials": "Partials", "telpc": "TELPC (paper)"},
        flag="method",
    )
    tune: float = setting(
        0.0,
        label="Tune the singer",
        help="Pulls each sung note toward the scale; its vibrato and slides stay.",
        low=0,
        high=1,
        flag="tune",
    )
    scale: str = setting(
        "key",
        label="Scale",
        help="The notes to tune to, counted from the song's tonic.",
        choices={
            "key": "The song's key",
            "chromatic": "Every semitone",
            **{name: name.replace("-", " ").capitalize() for name in SCALES},
        },
        flag="scale",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.edits) > MAX_EDITS:
            raise TimbreError(f"there are more note edits than the limit of {MAX_EDITS}")
