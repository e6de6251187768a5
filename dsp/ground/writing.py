"""Exporting audio."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import soundfile

from dsp.ground.atomic import atomic_write
from dsp.ground.audio import Audio, blocks
from dsp.ground.errors import TimbreError
from dsp.ground.progress import QUIET, Progress
from dsp.ground.settings import Settings, setting

EXPORT_FORMATS = {".wav": "WAV", ".flac": "FLAC", ".ogg": "Ogg Vorbis", ".mp3": "MP3"}


@dataclass(frozen=True)
class ExportSettings(Settings):
    bit_depth: str = setting(
        "auto",
        label="Bit depth",
        help="How finely WAV and FLAC store the sound; auto follows the song's own file",
        choices={"auto": "Like the song", "16": "16-bit", "24": "24-bit", "float": "32-bit float"},
        flag="bit-depth",
    )
    dither: bool = setting(
        True,
        label="Dither",
        help="Faint, even noise in place of the grit that rounding gives to quiet passages",
        flag="dither",
    )
    peak_protection: bool = setting(
        True,
        label="Peak protection",
        help="Turns the whole file down if its peaks would otherwise clip",
        flag="peak-protection",
    )


DEFAULT_EXPORT = ExportSettings()


def check_output(path: Path | str, *, protect: Iterable[Path] = ()) -> None:
    path = Path(path)
    if path.suffix.lower() not in EXPORT_FORMATS:
        raise TimbreError(f"{path}: end the name with .wav, .flac, .ogg or .mp3")
    if any(os.path.realpath(path) == os.path.realpath(source) for source in protect):
        raise TimbreError(f"{path}: this is one of the inputs; choose another name")


def write_audio(
    path: Path | str,
    audio: Audio,
    *,
    settings: ExportSettings = DEFAULT_EXPORT,
    protect: Iterable[Path] = (),
    progress: Progress = QUIET,
) -> tuple[str, ...]:
    path = Path(path)
    check_output(path, protect=protect)
    kind = path.suffix[1:].upper()
    subtype = {"WAV": "FLOAT", "FLAC": "PCM_24"}.get(kind)
    with (
        atomic_write(path) as scratch,
        soundfile.SoundFile(scratch, "w", audio.rate, audio.channels, subtype, format=kind) as file,
    ):
        for start, stop in progress.each(blocks(0, audio.length, 1 << 16)):
            file.write(audio.read(start, stop).T)
    return ()
