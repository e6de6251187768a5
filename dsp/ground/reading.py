"""Opening audio files."""

from pathlib import Path

import numpy as np
import soundfile

from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.progress import QUIET, Progress

_ENCODINGS = {"PCM_16": "pcm16", "PCM_24": "pcm24", "FLOAT": "float32", "DOUBLE": "float64"}


def read_audio(path: Path | str, *, progress: Progress = QUIET) -> Audio:
    """The whole of a file's sound."""
    progress(0)
    try:
        with soundfile.SoundFile(path) as file:
            samples = np.ascontiguousarray(file.read(dtype="float32", always_2d=True).T)
            encoding = _ENCODINGS.get(file.subtype, "lossy")
            return Audio(samples, file.samplerate, Path(path).name, encoding)
    except soundfile.SoundFileError as error:
        raise TimbreError(f"{path}: not an audio file that can be read") from error
