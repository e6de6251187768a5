"""An instrument as an SFZ file and one WAV a key, for any sampler."""

import re
import wave
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from dsp.ground.atomic import atomic_write
from dsp.ground.errors import TimbreError
from dsp.ground.pitch import note_name
from dsp.ground.progress import QUIET, Progress
from dsp.instruments.instrument import Instrument
from dsp.instruments.note import HIGHEST_PITCH, LOWEST_PITCH

BEYOND = 12  # semitones past the outermost recorded notes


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
    if path.suffix.lower() != ".sfz":
        raise TimbreError(f"{path}: end the name with .sfz")
    low, high = keys or playable_range(instrument)
    if not LOWEST_PITCH <= low <= high <= HIGHEST_PITCH:
        raise TimbreError("the lowest key must not be above the highest, and both from A0 to C8")
    # Samplers disagree about spaces, signs and other scripts in a sample's path.
    stem = re.sub(r"[^A-Za-z0-9]", lambda odd: _plain(odd.group()), path.stem)
    folder = path.with_name(f"{stem}_samples")
    lines = [f"// {_one_line(text)}" for text in (instrument.name, instrument.credit) if text]
    lines.append("<group> ampeg_release=0.25")
    # No file takes its place until all are written, and the SFZ file comes last.
    with atomic_write(path) as scratch, ExitStack() as samples:
        folder.mkdir(exist_ok=True)
        for key in progress.each(range(low, high + 1)):
            name = f"{key:03d}_{note_name(key).replace('♯', 's')}.wav"
            played = instrument.play(key, stretch=stretch, method=method)
            sample = samples.enter_context(atomic_write(folder / name))
            with sample.open("wb") as file, wave.open(file, "wb") as wav:
                wav.setparams((1, 3, played.rate, played.length, "NONE", ""))
                words = np.round(played.samples[0] * 2**23).astype("<i4")
                wav.writeframes(words.view(np.uint8).reshape(-1, 4)[:, :3].tobytes())
            lines.append(f"<region> key={key} sample={folder.name}/{name}")
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _plain(character: str) -> str:
    return "_" if character.isascii() else f"{ord(character):x}"


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
