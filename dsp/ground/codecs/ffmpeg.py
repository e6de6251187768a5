"""MP3, AAC, WMA, video and the rest through FFmpeg. Import this late: PyAV is slow to load."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, groupby
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer

from dsp.ground.audio import Audio, Samples, Tags
from dsp.ground.codecs import mpeg, tag_names
from dsp.ground.codecs.collecting import CUT_SHORT, Collector, check_duration
from dsp.ground.codecs.containers import Bytes, Layout
from dsp.ground.codecs.timing import Gaps
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.ground.speakers import Speakers, are_known

# Formats whose duration FFmpeg only guesses, and those that count their samples.
GUESSED = ("mp3", "aac", "ac3", "eac3", "dts", "mpeg", "mpegts", "amr", "ogg", "wav")
COUNTED = ("flac", "wv", "ape", "tta", "mov")
# Only formats that hold their own sound: a playlist would open other files or the network.
FORMATS = (*GUESSED, *COUNTED, "matroska", "asf", "avi", "flv", "aiff", "caf", "w64", "au", "mpc8")
LOSSLESS = ("flac", "alac", "wavpack", "ape", "tta", "wmalossless", "truehd", "pcm")
MAX_BAD_PACKETS = 4  # as where two MP3 files were joined; players skip these too
PADDING = 2048
BLOCK = 1 << 15
MP3_BEST_VARIABLE_RATE = {"flags": "+qscale", "global_quality": "0"}  # LAME's -V 0
NEW_CLOCK_SECONDS = 10  # in a broadcast stream, as FFmpeg's own program judges it

NOT_AUDIO = "not an audio file, or in a format that cannot be read; convert it to WAV or FLAC"


def decode(path: Path, layout: Layout, progress: Progress) -> Audio:
    with _opened(path, layout) as (container, stream):
        kind = _kind(container)
        seconds = _stated_seconds(container, stream)
        if kind in GUESSED or not seconds:
            seconds = _measure(path, layout, progress)
        check_duration(seconds)
        gaps = _gaps_for(container)
        frames = _frames(container, stream, gaps)
        if not (first := next(frames, None)):
            raise TimbreError(NOT_AUDIO if kind in GUESSED else "the file holds no sound")
        room = round(seconds * first.rate) + 4 * PADDING
        collector = Collector(first.rate, first.layout.nb_channels, room, progress)
        for block in _blocks(chain([first], frames), first):
            collector.add(block)
        stated = round((seconds - gaps.silence(after_start=True)) * first.rate)
        slack = round((0.5 + gaps.silence()) * first.rate) if kind == "mov" else 0
        if kind in COUNTED and collector.length < stated - slack:
            raise TimbreError(CUT_SHORT)
        if kind == "mov" and stated < collector.length < stated + PADDING:
            collector.length = stated
        samples, encoding = gaps.filled(collector.finish(), first.rate), _encoding(stream, first)
        speakers = _speakers(first.layout)
        return Audio(samples, first.rate, path.name, encoding, _tags(container, stream), speakers)


def read_speakers(path: Path, layout: Layout) -> Speakers:
    """For the formats whose sound libsndfile reads, but not their speakers."""
    try:
        with _opened(path, layout) as (_, stream):
            return _speakers(stream.layout)
    except TimbreError:
        return ()


def find_gaps(path: Path, layout: Layout, progress: Progress) -> Gaps:
    """Where `decode` puts silence. Only a video has to be decoded for this."""
    with _opened(path, layout) as (container, stream):
        gaps = _gaps_for(container)
        if gaps.origin is not None:
            for _ in _frames(container, stream, gaps):
                progress.check()
        return gaps


def encode_mp3(path: Path, rate: int, channels: int, blocks: Iterable[Samples]) -> None:
    layout = "mono" if channels == 1 else "stereo"
    with av.open(f"file:{path}", "w", format="mp3", options={"id3v2_version": "0"}) as container:
        stream = container.add_stream("libmp3lame", rate, layout=layout, format="fltp")
        assert isinstance(stream, av.AudioStream)
        stream.codec_context.options = MP3_BEST_VARIABLE_RATE.copy()
        written = 0
        for block in blocks:
            if block.size:
                frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block), "fltp", layout)
                frame.rate, frame.pts = rate, written
                container.mux(stream.encode(frame))
                written += frame.samples
        container.mux(stream.encode(None))


@contextmanager
def _opened(path: Path, layout: Layout) -> Iterator[tuple[InputContainer, av.AudioStream]]:
    options = {"format_whitelist": ",".join(FORMATS), "ignore_length": str(int(layout.understated))}
    # By descriptor, so that FFmpeg sees no name and judges by the content alone.
    with path.open("rb") as named, open(named.fileno(), "rb", closefd=False) as file:
        try:
            container = av.open(file, "r", container_options=options, metadata_errors="replace")
        except (av.FFmpegError, OSError) as error:  # a damaged size makes it seek out of range
            raise TimbreError(CUT_SHORT if layout.plain else NOT_AUDIO) from error
        with container:
            if not container.streams.audio:
                raise TimbreError("the file has no sound track")
            default = av.stream.Disposition.default
            stream = min(container.streams.audio, key=lambda it: default not in it.disposition)
            if stream.codec_context is None:
                raise TimbreError(NOT_AUDIO)
            try:
                yield container, stream
            except av.FFmpegError as error:
                raise TimbreError(CUT_SHORT) from error


def _kind(container: InputContainer) -> str:
    return container.format.name.split(",")[0]


def _stated_seconds(container: InputContainer, stream: av.AudioStream) -> float:
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return (container.duration or 0) / av.time_base


def _measure(path: Path, layout: Layout, progress: Progress) -> float:
    """The duration in seconds, from a quick pass over the packets that decodes nothing."""
    with _opened(path, layout) as (container, stream):
        tick, ticks, count, last = float(stream.time_base or 0), 0, 0, None
        for packet in container.demux(stream):
            if packet.size:
                ticks, count, last = ticks + (packet.duration or 0), count + 1, packet
                if not count % 256:
                    progress.check()
                    check_duration(ticks * tick)
        if last is not None and _kind(container) in ("mp3", "aac") and stream.rate:
            with path.open("rb") as file:
                stated = mpeg.stated_frames(Bytes(file).at(layout.start, 64))
            # Some encoders count the header's own frame.
            if count + 1 < stated or last.size < mpeg.stated_size(bytes(last), stream.rate):
                raise TimbreError(CUT_SHORT)
        return ticks * tick


def _frames(
    container: InputContainer, stream: av.AudioStream, gaps: Gaps
) -> Iterator[av.AudioFrame]:
    """Bad packets count only between good ones: around the sound they are usually tags."""
    allowed = 0 if _is_lossless(stream) else MAX_BAD_PACKETS
    begun, bad = False, 0
    for packet in _packets(container, stream):
        try:
            frames = stream.decode(packet)
        except av.FFmpegError:
            bad += begun
            continue
        if frames and packet.size and bad > allowed:
            raise TimbreError(CUT_SHORT)
        begun = begun or bool(frames)
        for frame in frames:
            gaps.note(frame.time, frame.samples / frame.rate)
            yield frame


def _packets(container: InputContainer, stream: av.AudioStream) -> Iterator[av.Packet]:
    try:
        yield from container.demux(stream)
    except av.InvalidDataError:
        if _kind(container) not in COUNTED:  # where the count will tell a tag from damage
            raise


def _blocks(frames: Iterable[av.AudioFrame], like: av.AudioFrame) -> Iterator[Samples]:
    """Blocks shaped (length, channels), in one format even if the stream changes midway."""
    wanted = "fltp" if like.layout.nb_channels < 8 else "flt"  # PyAV can miscount eight planes
    for _, run in groupby(frames, lambda it: (it.rate, it.layout.name, it.format.name)):
        converter = av.AudioResampler(wanted, like.layout, like.rate)
        for frame in chain(_gathered(run), [None]):
            for block in converter.resample(frame):
                samples = np.asarray(block.to_ndarray(), np.float32)
                yield samples.T if wanted == "fltp" else samples.reshape(block.samples, -1)


def _gathered(frames: Iterable[av.AudioFrame]) -> Iterator[av.AudioFrame | None]:
    """Long frames from short ones: handling a frame costs about as much as decoding it."""
    queue = av.AudioFifo()
    for frame in frames:
        frame.pts = None  # or the queue would refuse a gap
        queue.write(frame)
        if queue.samples >= BLOCK:
            yield queue.read()
    if queue.samples:
        yield queue.read()


def _is_lossless(stream: av.AudioStream) -> bool:
    return stream.codec_context.name.startswith(LOSSLESS)


def _encoding(stream: av.AudioStream, frame: av.AudioFrame) -> str:
    if not _is_lossless(stream):
        return "lossy"
    names = {"u8": "pcm8", "s16": "pcm16", "flt": "float32", "dbl": "float64"}
    return names.get(frame.format.packed.name, "pcm24")


def _speakers(layout: av.AudioLayout) -> Speakers:
    names = tuple(channel.name for channel in layout.channels)
    return names if are_known(names) else ()


def _gaps_for(container: InputContainer) -> Gaps:
    still = av.stream.Disposition.attached_pic
    starts = [
        float((stream.start_time or 0) * (stream.time_base or 0))
        for stream in container.streams.video
        if still not in stream.disposition
    ]
    is_broadcast = _kind(container) in ("mpeg", "mpegts")
    return Gaps(min(starts, default=None), NEW_CLOCK_SECONDS if is_broadcast else np.inf)


def _tags(container: InputContainer, stream: av.AudioStream) -> Tags:
    own = stream.metadata if _kind(container) == "ogg" else {}  # elsewhere they name the track
    known = (*tag_names.NAMES, *tag_names.SYNONYMS)
    return tuple(item for item in (own | container.metadata).items() if item[0].lower() in known)
