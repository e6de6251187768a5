"""WAV, AIFF, FLAC and Ogg through libsndfile, which starts at once."""

import os
import sys
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from dsp.ground.audio import Audio
from dsp.ground.codecs import ogg
from dsp.ground.codecs.collecting import CUT_SHORT, Collector
from dsp.ground.codecs.containers import EXTENSIBLE, Bytes
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.ground.speakers import to_mask

BLOCK = 1 << 16
UNKNOWN_LENGTH = 1 << 62
OGG_SLACK = 4096  # some encoders count a last block that they did not write
VORBIS_QUALITY = 0.7
MAX_WAV_BYTES = (1 << 32) - (1 << 26)  # which leaves room for cover art
TAGS = ("title", "artist", "album", "date", "genre", "tracknumber", "copyright", "comment")

ENCODINGS = {
    **dict.fromkeys(("PCM_S8", "PCM_U8"), "pcm8"),
    **dict.fromkeys(("PCM_16", "ALAC_16", "ULAW", "ALAW", "IMA_ADPCM", "MS_ADPCM"), "pcm16"),
    **dict.fromkeys(("PCM_24", "ALAC_20", "ALAC_24"), "pcm24"),
    **dict.fromkeys(("PCM_32", "ALAC_32"), "pcm32"),
    "FLOAT": "float32",
    "DOUBLE": "float64",
}
# Vorbis and Opus put the centre second. For each channel in WAV's order, its place in theirs:
VORBIS_PLACES = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 5, 3, 4],
    7: [0, 2, 1, 6, 5, 3, 4],
    8: [0, 2, 1, 7, 5, 6, 3, 4],
}


class _Straight(soundfile.SoundFile):
    def seekable(self) -> bool:
        """Otherwise soundfile seeks after every block, which is slow, and in Ogg not exact."""
        return False


def decode(path: Path, progress: Progress) -> Audio | None:
    """None if this library cannot be trusted with the file."""
    try:
        file = _Straight(_native(path))
    except (soundfile.SoundFileError, TypeError):  # the second is for a name that ends in .raw
        return None
    with file:
        if file.subtype.startswith("MPEG") or file.frames > UNKNOWN_LENGTH:
            return None
        collector = Collector(file.samplerate, file.channels, file.frames, progress)
        is_ogg = file.format == "OGG"
        places = VORBIS_PLACES.get(file.channels) if is_ogg else None
        block = np.empty((BLOCK, file.channels), np.float32)
        try:
            # Asking for more than is left would run into any tag that follows a FLAC stream.
            while len(frames := file.read(min(BLOCK, file.frames - collector.length), out=block)):
                collector.add(frames[:, places] if places else frames)
        except soundfile.SoundFileError as error:
            raise TimbreError(CUT_SHORT) from error
        if collector.length + is_ogg * OGG_SLACK < file.frames:
            raise TimbreError(CUT_SHORT)
        tags = tuple((name, text) for name in TAGS if (text := getattr(file, name).strip()))
        encoding = ENCODINGS.get(file.subtype, "lossy")
        return Audio(collector.finish(), file.samplerate, path.name, encoding, tags)


def encode(path: Path, kind: str, subtype: str, audio: Audio, blocks: Iterable[NDArray]) -> None:
    """Write blocks shaped (channels, length), with the rate and speakers of `audio`.

    Of its tags, only a WAV file's INFO chunk is written here.
    """
    if kind == "WAV":
        width = {"PCM_16": 2, "PCM_24": 3}.get(subtype, 4)
        if audio.samples.size * width > MAX_WAV_BYTES:
            kind = "RF64"
        elif audio.channels > 2:
            kind = "WAVEX"
    places = VORBIS_PLACES.get(audio.channels) if kind == "OGG" else None
    effort = 1 - VORBIS_QUALITY if kind == "OGG" else None
    try:
        with _Straight(
            _native(path),
            "w",
            audio.rate,
            audio.channels,
            subtype,
            format=kind,
            compression_level=effort,
        ) as file:
            for name in TAGS if kind not in ("FLAC", "OGG") else ():
                if texts := [text for other, text in audio.tags if other == name]:
                    setattr(file, name, "; ".join(texts))
            for block in blocks:
                file.write(np.stack(list(block[np.argsort(places)] if places else block), axis=1))
    except (soundfile.SoundFileError, AssertionError) as error:  # the second is a short write
        _check_room(path)
        raise OSError(f"{kind} cannot hold this sound") from error
    _check_room(path)
    if kind == "OGG":
        ogg.renumber(path, zlib.crc32(audio.fingerprint.encode()) >> 1)
    elif kind != "FLAC":
        _correct_header(path, to_mask(audio.layout))


def append_chunk(path: Path, name: bytes, content: bytes) -> None:
    """Add a chunk to the end of a WAV or RF64 file."""
    with path.open("rb+") as file:
        is_long = file.read(4) == b"RF64"
        file.write(bytes(file.seek(0, os.SEEK_END) % 2))
        file.write(name + len(content).to_bytes(4, "little") + content + bytes(len(content) % 2))
        size = file.tell() - 8
        file.seek(20 if is_long else 4)
        file.write(size.to_bytes(8 if is_long else 4, "little"))


def _native(path: Path) -> str | bytes:
    """Bytes can hold a name that is not valid Unicode."""
    return str(path) if sys.platform == "win32" else os.fsencode(path)


def _check_room(path: Path) -> None:
    """libsndfile hides why a write failed, and some failures altogether, so try one more."""
    with path.open("ab", buffering=0) as file:
        size = file.tell()
        file.write(b"\0")
        file.truncate(size)


def _correct_header(path: Path, channel_mask: int) -> None:
    """libsndfile guesses the speakers from their number, and stamps a float file with the time."""
    with path.open("rb+") as file:
        data = Bytes(file)
        for name, offset, _ in data.chunks("little"):
            if name == b"PEAK":
                file.seek(offset + 4)
                file.write(bytes(4))
            elif name == b"fmt " and data.number(offset, 2, "little") == EXTENSIBLE:
                file.seek(offset + 20)
                file.write(channel_mask.to_bytes(4, "little"))
