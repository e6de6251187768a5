"""Opening audio files, judged by their content and never by their names."""

import stat
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dsp.ground import speakers
from dsp.ground.audio import Audio, in_wav_order
from dsp.ground.codecs import sndfile
from dsp.ground.codecs.containers import Layout, examine
from dsp.ground.codecs.tag_names import REPLAY_GAIN
from dsp.ground.codecs.timing import Gaps
from dsp.ground.errors import TimbreError
from dsp.ground.progress import QUIET, Progress

SUFFIXES = ".wav .wave .flac .aif .aiff .aifc .mp3 .m4a .aac .ogg .oga .opus .wma .caf .w64"
"""For picking the sounds out of a folder."""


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
    if audio is None:
        from dsp.ground.codecs import ffmpeg

        audio = ffmpeg.decode(path, layout, progress)
    return _with_tags(_with_speakers(audio, path, layout), path, layout)


def _with_speakers(audio: Audio, path: Path, layout: Layout) -> Audio:
    if audio.channels <= 2:  # whatever they are labelled, these are played as mono and stereo
        return replace(audio, speakers=())
    named = audio.speakers or speakers.from_mask(layout.channel_mask, audio.channels)
    if not named:
        from dsp.ground.codecs import ffmpeg

        named = ffmpeg.read_speakers(path, layout)
    return in_wav_order(replace(audio, speakers=named))


def _with_tags(audio: Audio, path: Path, layout: Layout) -> Audio:
    names = {name.lower() for name, _, _ in layout.chunks}
    if names and not (audio.tags or names & {b"list", b"id3 "}):
        return audio  # a bare WAV file need not wait for mutagen

    from dsp.ground.codecs import tags

    found, pictures = tags.read(path, layout, audio.tags)
    measured = any(name.startswith(REPLAY_GAIN) for name, _ in found)
    fingerprint = audio.fingerprint if measured else ""
    return replace(audio, tags=found, pictures=pictures, replay_gain_of=fingerprint)


def find_gaps(path: Path, progress: Progress = QUIET) -> Gaps:
    """The silences that keep a video's sound in step. None for a file that does not open."""
    with suppress(TimbreError, OSError):
        if path.is_file():
            with path.open("rb") as file:
                layout = examine(file)
            if not layout.plain:
                from dsp.ground.codecs import ffmpeg

                return ffmpeg.find_gaps(path, layout, progress)
    return Gaps()
