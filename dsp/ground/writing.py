"""Exporting audio: whole or not at all, and never changed in level or form without a word."""

import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr
from numpy.typing import NDArray

from dsp.ground.atomic import atomic_write, check_target
from dsp.ground.audio import Audio, Samples, blocks, remix
from dsp.ground.codecs import sndfile
from dsp.ground.errors import TimbreError
from dsp.ground.progress import QUIET, Progress
from dsp.ground.settings import Settings, setting

EXPORT_FORMATS = {".wav": "WAV", ".flac": "FLAC", ".ogg": "Ogg Vorbis", ".mp3": "MP3"}
MP3_RATES = (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000)
BLOCK = 1 << 14  # the Vorbis encoder crashes on very long blocks
PCM_CEILING = 10 ** (-0.1 / 20)
LOSSY_CEILING = 10 ** (-1 / 20)  # decoding overshoots the peaks that went in
ON_GRID = 0.02  # of one step: more than float32 rounding, far less than any real change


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
    """Refuse, before any work is done, a path that an export could not or must not write."""
    path = Path(path)
    if os.path.isdir(path):
        raise TimbreError(f"{path}: this is a folder; give a file name, such as result.wav")
    if path.suffix.lower() not in EXPORT_FORMATS:
        raise TimbreError(f"{path}: end the name with one of {', '.join(EXPORT_FORMATS)}")
    check_target(path, protect=protect)


def write_audio(
    path: Path | str,
    audio: Audio,
    *,
    settings: ExportSettings = DEFAULT_EXPORT,
    protect: Iterable[Path] = (),
    progress: Progress = QUIET,
) -> tuple[str, ...]:
    """Write the format that the extension names, never over one of `protect`.

    Returns a notice for each thing that had to be done to the sound to make it fit.
    """
    path = Path(path)
    check_output(path, protect=protect)
    if not audio.length:
        raise TimbreError(f"{path}: there is no sound to write")
    if not math.isfinite(audio.peak):
        raise TimbreError(f"{path}: not written, because the sound has NaN or infinite samples")
    kind = path.suffix[1:].upper()
    notices = []
    if kind == "MP3" and audio.channels > 2:
        notices.append(f"MP3 holds two channels, so the {audio.channels} were mixed to stereo")
        audio = audio.with_samples(remix(audio.samples, 2))
    if kind == "FLAC" and settings.bit_depth == "float":
        notices.append("FLAC cannot hold float samples, so it has 24 bits")
    subtype = _subtype(kind, settings.bit_depth, audio.encoding)
    gain, said = _fit_peaks(audio, subtype, settings.peak_protection)
    notices += said
    pieces: Iterable[NDArray] = (
        audio.read(start, stop) * np.float32(gain)
        for start, stop in progress.each(blocks(0, audio.length, BLOCK))
    )
    with atomic_write(path) as scratch:
        if kind == "MP3":
            notices += _write_mp3(scratch, audio, pieces)
        else:
            if subtype.startswith("PCM"):
                pieces = _quantised(pieces, int(subtype[-2:]), settings.dither)
            sndfile.encode(scratch, kind, subtype, audio, pieces)
        progress(1)
    return tuple(f"{path.name}: {notice}" for notice in notices)


def _subtype(kind: str, bit_depth: str, encoding: str) -> str:
    """How samples are stored, in libsndfile's words."""
    if kind in ("OGG", "MP3"):
        return "VORBIS" if kind == "OGG" else "MP3"
    if bit_depth == "auto":
        own = {"pcm8": "16", "pcm16": "16", "pcm32": "32", "float32": "float", "float64": "float"}
        bit_depth = own.get(encoding, "24")
    if kind == "FLAC" and bit_depth != "16":
        bit_depth = "24"
    return "FLOAT" if bit_depth == "float" else f"PCM_{bit_depth}"


def _fit_peaks(audio: Audio, subtype: str, protection: bool) -> tuple[float, list[str]]:
    """One gain for the whole file, which unlike a limiter changes nothing but the level."""
    is_lossy = subtype in ("VORBIS", "MP3")
    guarded = protection and subtype != "FLOAT"
    if audio.peak <= (LOSSY_CEILING if is_lossy and guarded else 1) + 1e-6:
        return 1.0, []
    peak = f"the peak of {20 * math.log10(audio.peak):+.1f} dBFS"
    if guarded:
        gain = (LOSSY_CEILING if is_lossy else PCM_CEILING) / audio.peak
        return gain, [f"turned down by {-20 * math.log10(gain):.1f} dB, or {peak} would clip"]
    if subtype == "FLOAT":
        return 1.0, [f"{peak} is kept unscaled in the float file, but a player may clip it"]
    ranges = blocks(0, audio.length, BLOCK)
    count = sum(np.count_nonzero(np.abs(audio.read(*span)) > 1) for span in ranges)
    return 1.0, [f"{peak} clips ({count:,} samples), because peak protection is off"]


def _quantised(pieces: Iterable[Samples], bits: int, dither: bool) -> Iterator[NDArray[np.int32]]:
    """Rounded to `bits`, at the top of 32-bit integers, with triangular dither.

    A sample that already fits gets no dither, so silence and untouched passages stay exact.
    """
    random, steps = np.random.default_rng(0), 1 << bits - 1
    for piece in pieces:
        scaled = piece.astype(np.float32 if bits == 16 else np.float64, copy=False) * steps
        rounded = np.rint(scaled)
        if dither and (between := np.abs(scaled - rounded) > ON_GRID).any():
            noise = random.random((2, *piece.shape), np.float32)
            rounded = np.rint(scaled + between * (noise[0] - noise[1]))
        yield rounded.clip(-steps, steps - 1).astype(np.int32) << 32 - bits


def _write_mp3(path: Path, audio: Audio, pieces: Iterable[Samples]) -> list[str]:
    from dsp.ground.codecs import ffmpeg

    notices = []
    highest = 44_100 if audio.rate % 44_100 == 0 else 48_000
    rate = next((allowed for allowed in MP3_RATES if allowed >= audio.rate), highest)
    if rate != audio.rate:
        notices.append(f"MP3 cannot hold {audio.rate / 1000:g} kHz, so it has {rate / 1000:g} kHz")
        pieces = _resampled(pieces, audio, rate)
    ffmpeg.encode_mp3(path, rate, audio.channels, audio.tags, pieces)
    return notices


def _resampled(pieces: Iterable[Samples], audio: Audio, rate: int) -> Iterator[Samples]:
    stream = soxr.ResampleStream(audio.rate, rate, audio.channels)
    for piece in pieces:
        yield stream.resample_chunk(np.ascontiguousarray(piece.T)).T
    yield stream.resample_chunk(np.empty((0, audio.channels), np.float32), last=True).T
