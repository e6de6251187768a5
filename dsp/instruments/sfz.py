"""An instrument as an SFZ file and one WAV a key, for any sampler."""

from pathlib import Path

from dsp.ground.errors import TimbreError
from dsp.ground.pitch import note_name
from dsp.ground.progress import QUIET, Progress
from dsp.ground.sfz import writing_sfz
from dsp.instruments.instrument import Instrument
from dsp.instruments.keys import key_sound
from dsp.instruments.note import HIGHEST_PITCH, LOWEST_PITCH

BEYOND = 12  # semitones past the outermost recorded notes
RELEASE_SECONDS = 0.25


def playable_range(instrument: Instrument) -> tuple[int, int]:
    low, high = instrument.compass
    return max(low - BEYOND, LOWEST_PITCH), min(high + BEYOND, HIGHEST_PITCH)


def export_sfz(
    instrument: Instrument,
    path: Path,
    *,
    keys: tuple[int, int] | None = None,
    stretch: float = 1.0,
    method: str = "blend",
    progress: Progress = QUIET,
) -> None:
    """Write `path`, and its samples into a folder beside it. `keys` is the lowest and highest."""
    low, high = keys or playable_range(instrument)
    if not LOWEST_PITCH <= low <= high <= HIGHEST_PITCH:
        raise TimbreError("the lowest key must not be above the highest, and both from A0 to C8")
    with writing_sfz(path) as sfz:
        sfz.comment(instrument.name)
        sfz.comment(instrument.credit)
        sfz.group(ampeg_release=RELEASE_SECONDS)
        for key in progress.each(range(low, high + 1)):
            played = key_sound(instrument, key, stretch=stretch, method=method)
            name = f"{key:03d}_{note_name(key).replace('♯', 's')}"
            sfz.region(name, played.audio, key, played.loop)
