"""Opening audio files, judged by their content and never by their names."""

import stat
from dataclasses import replace
from pathlib import Path

from dsp.ground.audio import Audio
from dsp.ground.codecs import sndfile
from dsp.ground.codecs.containers import examine
from dsp.ground.errors import TimbreError
from dsp.ground.progress import QUIET, Progress


def read_audio(path: Path | str, *, progress: Progress = QUIET) -> Audio:
    """The whole of a file's sound, or a `TimbreError` that names the file and the cause."""
    progress(0)
    try:
        return _decode(Path(path), progress)
    except TimbreError as error:
        raise TimbreError(f"{path}: {error}") from error
    except FileNotFoundError as error:
        raise TimbreError(f"{path}: no such file") from error
    except OSError as error:
        raise TimbreError(f"{path}: cannot be read: {error.strerror or error}") from error
    except MemoryError as error:
        raise TimbreError(f"{path}: too large for this computer's memory") from error


def _decode(path: Path, progress: Progress) -> Audio:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise TimbreError("this is a folder; choose an audio file in it")
    if not stat.S_ISREG(status.st_mode):
        raise TimbreError("this is a pipe or a device; save the sound as a file first")
    if not status.st_size:
        raise TimbreError("the file is empty")
    with path.open("rb") as file:
        layout = examine(file)
    audio = sndfile.decode(path, progress) if layout.plain else None
    if audio and not layout.has_id3:
        return audio

    from dsp.ground.codecs import ffmpeg

    if audio:  # libsndfile skips ID3 tags inside WAV and AIFF files
        return replace(audio, tags=tuple(dict(audio.tags + ffmpeg.read_tags(path)).items()))
    return ffmpeg.decode(path, layout, progress)
