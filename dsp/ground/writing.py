"""Exporting audio: whole or not at all, and never changed in level or form without a word."""

import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soxr
from numpy.typing import NDArray

from dsp.ground import speakers
from dsp.ground.atomic import atomic_write, check_target
from dsp.ground.audio import Audio, Samples, blocks, in_wav_order
from dsp.ground.codecs import sndfile
from dsp.ground.codecs.tag_names import REPLAY_GAIN
from dsp.ground.errors import TimbreError
from dsp.ground.peaks import Fitted, decibels
from dsp.ground.progress import QUIET, Progress
from dsp.ground.reading import read_audio
from dsp.ground.settings import Settings, setting

EXPORT_FORMATS = {".wav": "WAV", ".flac": "FLAC", ".ogg": "Ogg Vorbis", ".mp3": "MP3"}
MP3_RATES = (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000)
BLOCK = 1 << 14  # the Vorbis encoder crashes on very long blocks
PCM_CEILING = 10 ** (-0.1 / 20)
LOSSY_CEILING = 10 ** (-1 / 20)  # decoding overshoots the peaks that went in
SAFE_LOSSY_PEAK = 10 ** (-7 / 20)  # no encoder overshoots by this much
RETRY_MARGIN = 10 ** (-0.3 / 20)  # another encoding overshoots in other places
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
        help="Keeps peaks from clipping, in the file and once it is decoded",
        flag="peak-protection",
    )
    loud_peaks: str = setting(
        "limit",
        label="Peaks that would clip",
        help="Limiting lowers only those peaks, so the song stays as loud; turning the whole file "
        "down changes nothing but its level",
        choices={"limit": "Limit them", "turn-down": "Turn everything down"},
        flag="loud-peaks",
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
    audio, notices = _in_layout_for(kind, in_wav_order(audio))
    if kind == "FLAC" and settings.bit_depth == "float":
        notices.append("FLAC cannot hold float samples, so it has 24 bits")
    if audio.tags:
        from dsp.ground.codecs import tags

        audio = replace(audio, tags=tags.tidy(audio.tags))
    with atomic_write(path) as scratch:
        if kind in ("OGG", "MP3"):
            notices += _write_lossy(scratch, kind, audio, settings, progress)
            intact = False
        else:
            said, intact = _write_lossless(scratch, kind, audio, settings, progress)
            notices += said
        notices += _write_tags(scratch, kind, audio, intact)
        progress(1)
    return tuple(f"{path.name}: {notice}" for notice in notices)


def _in_layout_for(kind: str, audio: Audio) -> tuple[Audio, list[str]]:
    if kind == "MP3" and audio.channels > 2:
        notice = f"MP3 holds two channels, so the {audio.channels} were mixed to stereo"
        return audio.with_channels(2), [notice]
    if kind != "OGG" or not audio.speakers:
        return audio, []
    layout, matrix = speakers.in_usual_layout(audio.speakers)
    if np.array_equal(matrix, np.eye(audio.channels)):
        return audio, []
    notice = f"Ogg has no layout {' '.join(audio.speakers)}, so they play on {' '.join(layout)}"
    return replace(audio, samples=matrix @ audio.samples, speakers=layout), [notice]


def _write_lossless(
    path: Path, kind: str, audio: Audio, settings: ExportSettings, progress: Progress
) -> tuple[list[str], bool]:
    """The notices, and whether the sound went in at its own level."""
    subtype = _subtype(kind, settings.bit_depth, audio.encoding)
    fitted, notices = Fitted(audio), []
    if audio.peak > 1 + 1e-6:
        peak = f"the peak of {decibels(audio.peak):+.1f} dBFS"
        if subtype == "FLOAT":
            notices.append(f"{peak} is kept unscaled in the float file, but a player may clip it")
        elif settings.peak_protection:
            limit = settings.loud_peaks == "limit"
            fitted = Fitted.under(audio, PCM_CEILING, limit=limit, lossy=False)
        else:
            notices.append(f"{peak} clips ({_overs(audio):,} samples), as peak protection is off")
    pieces: Iterable[NDArray] = _pieces(fitted, progress)
    if subtype != "FLOAT":
        pieces = _quantised(pieces, int(subtype[-2:]), settings.dither)
    sndfile.encode(path, kind, subtype, audio, pieces)
    return notices + fitted.notices(), not fitted.changed


def _write_lossy(
    path: Path, kind: str, audio: Audio, settings: ExportSettings, progress: Progress
) -> list[str]:
    """Decoding overshoots the peaks that went in, so the file is read back, and perhaps redone."""
    limit, ceiling = settings.loud_peaks == "limit", min(LOSSY_CEILING, audio.peak)
    fitted = Fitted(audio)
    if settings.peak_protection and audio.peak > LOSSY_CEILING:
        fitted = Fitted.under(audio, ceiling, limit=limit, lossy=True)
    while True:
        pieces, notices = _pieces(fitted, progress.part(0, 0.7)), []
        if kind == "MP3":
            notices = _write_mp3(path, audio, pieces)
        else:
            sndfile.encode(path, kind, "VORBIS", audio, pieces)
        if audio.peak < SAFE_LOSSY_PEAK:
            return notices
        decoded = read_audio(path, progress=progress.part(0.7, 0.8))
        if decoded.peak <= PCM_CEILING or (decoded.peak <= 1 and not settings.peak_protection):
            return notices + fitted.notices()
        if not settings.peak_protection:
            peak = f"the decoded peak of {decibels(decoded.peak):+.1f} dBFS"
            count = f"{_overs(decoded):,} samples"
            return [*notices, f"{peak} clips ({count}), as peak protection is off"]
        ceiling *= RETRY_MARGIN * PCM_CEILING / decoded.peak
        fitted = Fitted.under(audio, ceiling, limit=limit, lossy=True)
        progress = progress.part(0.8, 1)


def _pieces(fitted: Fitted, progress: Progress) -> Iterator[Samples]:
    for span in progress.each(blocks(0, fitted.audio.length, 2 * BLOCK)):
        samples = fitted.read(*span)
        yield from (samples[:, start:stop] for start, stop in blocks(0, samples.shape[1], BLOCK))


def _overs(audio: Audio) -> int:
    ranges = blocks(0, audio.length, BLOCK)
    return sum(int(np.count_nonzero(np.abs(audio.read(*span)) > 1)) for span in ranges)


def _write_tags(path: Path, kind: str, audio: Audio, intact: bool) -> list[str]:
    """ReplayGain is kept only on the very samples that it was measured on."""
    kept = audio.tags
    if not (intact and audio.replay_gain_of and audio.replay_gain_of == audio.fingerprint):
        kept = tuple(tag for tag in kept if not tag[0].startswith(REPLAY_GAIN))
    if kind == "FLAC" and audio.speakers:
        kept += (("waveformatextensible_channel_mask", f"0x{speakers.to_mask(audio.speakers):X}"),)
    if not (kept or audio.pictures):
        return []

    from dsp.ground.codecs import tags

    if kind in ("FLAC", "OGG"):
        return tags.write_comments(path, kind, kept, audio.pictures)
    if kind == "MP3":
        path.write_bytes(tags.id3_bytes(kept, audio.pictures) + path.read_bytes())
    else:
        sndfile.append_chunk(path, b"id3 ", tags.id3_bytes(kept, audio.pictures))
    return []


def _subtype(kind: str, bit_depth: str, encoding: str) -> str:
    """How samples are stored, in libsndfile's words."""
    if bit_depth == "auto":
        own = {"pcm8": "16", "pcm16": "16", "pcm32": "32", "float32": "float", "float64": "float"}
        bit_depth = own.get(encoding, "24")
    if kind == "FLAC" and bit_depth != "16":
        bit_depth = "24"
    return "FLOAT" if bit_depth == "float" else f"PCM_{bit_depth}"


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
    ffmpeg.encode_mp3(path, rate, audio.channels, pieces)
    return notices


def _resampled(pieces: Iterable[Samples], audio: Audio, rate: int) -> Iterator[Samples]:
    stream = soxr.ResampleStream(audio.rate, rate, audio.channels)
    for piece in pieces:
        yield stream.resample_chunk(np.ascontiguousarray(piece.T)).T
    yield stream.resample_chunk(np.empty((0, audio.channels), np.float32), last=True).T
