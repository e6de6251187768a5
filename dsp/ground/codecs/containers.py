"""Holding a file's own record of its size against its real size.

Decoders forgive a missing end and return what there is, so this has to be asked first.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO, Literal

from dsp.ground.codecs import ogg
from dsp.ground.codecs.collecting import CUT_SHORT
from dsp.ground.errors import TimbreError

# What programs put for the size when they write a WAV file to a pipe.
UNKNOWN_SIZES = (0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000, 0x80000000)
EXTENSIBLE = 0xFFFE  # the kind of WAV header that names speakers
MAX_CHUNKS = 100_000
MAX_STRAY_BYTES = 4096

Order = Literal["little", "big"]


@dataclass(frozen=True)
class Layout:
    plain: bool = False
    """A format that libsndfile reads to its end."""
    understated: bool = False
    """A WAV file whose sound runs on past its stated size, as after a recorder's crash."""
    chunks: tuple[tuple[bytes, int, int], ...] = ()
    """Those of a WAV or AIFF file, as `Bytes.chunks` gives them."""
    channel_mask: int = 0
    start: int = 0
    """Where the format proper begins, after any ID3 tags."""


class Bytes:
    """Reading a file by position."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.size = file.seek(0, os.SEEK_END)

    def at(self, offset: int, count: int) -> bytes:
        self._file.seek(min(offset, self.size))
        return self._file.read(count)

    def number(self, offset: int, count: int, order: Order = "big") -> int:
        return int.from_bytes(self.at(offset, count), order)

    def require(self, end: int) -> None:
        if end > self.size:
            raise TimbreError(CUT_SHORT)

    def chunks(
        self, order: Order, offset: int = 12, end: int | None = None
    ) -> Iterator[tuple[bytes, int, int]]:
        """The name, content offset and stated size of each chunk of a WAV or AIFF file."""
        for _ in range(MAX_CHUNKS):
            if offset + 8 > min(self.size, end or self.size):
                return
            size = self.number(offset + 4, 4, order)
            if size == 0xFFFFFFFF and self.at(12, 4) == b"ds64":  # RF64 has the real size there
                size = self.number(28, 8, order)
            yield self.at(offset, 4), offset + 8, size
            offset += 8 + size + size % 2


def examine(file: BinaryIO) -> Layout:
    """Raises if the container shows that the file's end is missing."""
    data = Bytes(file)
    start = _after_id3(data)
    magic = data.at(start, 12)
    if magic[:4] == b"fLaC":
        return Layout(plain=True, start=start)
    if start:
        return Layout(start=start)
    if magic[:4] == b"OggS":
        tail = data.at(max(data.size - ogg.TAIL_BYTES, 0), ogg.TAIL_BYTES)
        if (serial := ogg.closing_serial(tail)) is None:
            raise TimbreError(CUT_SHORT)
        # libsndfile would stop after the first of several chained streams.
        return Layout(plain=serial == data.at(14, 4))
    if magic[8:] in (b"WAVE", b"AIFF", b"AIFC"):
        return _examine_chunks(data, "big" if magic[:4] in (b"RIFX", b"FORM") else "little")
    data.require(_stated_size(data, magic))
    return Layout(plain=magic[:4] in (b"caff", b"riff", b".snd"))


def _after_id3(data: Bytes) -> int:
    start = 0
    for _ in range(8):
        header = data.at(start, 10)
        if header[:3] != b"ID3" or len(header) < 10 or header[3] not in (2, 3, 4):
            break
        size = sum((byte & 0x7F) << shift for byte, shift in zip(header[6:], (21, 14, 7, 0)))
        start += size + (20 if header[5] & 0x10 else 10)
        data.require(start)
    return start


def _examine_chunks(data: Bytes, order: Order) -> Layout:
    listed = tuple(data.chunks(order))
    chunks = {name: (offset, size) for name, offset, size in reversed(listed)}
    form = chunks.get(b"fmt ", (0, 0))[0]
    mask = data.number(form + 20, 4, order) if data.number(form, 2, order) == EXTENSIBLE else 0
    if not (sound := chunks.get(b"data") or chunks.get(b"SSND")):
        data.require(data.number(4, 4, order))
        return Layout(plain=True)
    offset, size = sound
    if b"ds64" in chunks:
        size = data.number(chunks[b"ds64"][0] + 8, 8, order)
    elif offset + size > data.size and size in UNKNOWN_SIZES:
        return Layout(understated=True)
    data.require(offset + size)
    after = data.at(offset + size + size % 2, MAX_STRAY_BYTES)
    is_chunk = after[:4].isascii() and after[:3].isalnum()
    is_sound = size == 0 or (len(after) == MAX_STRAY_BYTES and any(after))
    if data.at(0, 4) == b"RIFF" and after and is_sound and not is_chunk:
        return Layout(understated=True)
    return Layout(plain=True, chunks=listed, channel_mask=mask)


def _stated_size(data: Bytes, magic: bytes) -> int:
    """How long the other containers say that they are, or 0."""
    if magic[4:8] == b"ftyp":
        return _mp4_size(data)
    match magic[:4]:
        case b"RIFF":  # AVI
            return size if (size := data.number(4, 4, "little")) not in UNKNOWN_SIZES else 0
        case b"riff":  # Wave64
            return data.number(16, 8, "little") - 7  # which may count a last chunk's padding
        case b".snd":
            return data.number(4, 4) + data.number(8, 4) % 0xFFFFFFFF
        case b"caff":
            return _caf_size(data)
        case b"\x30\x26\xb2\x75":  # ASF: a header object, then the data object
            header = data.number(16, 8, "little")
            return header + data.number(header + 16, 8, "little")
        case b"\x1a\x45\xdf\xa3":  # Matroska: a header element, then the segment
            return _ebml_end(data, _ebml_end(data, 0))
    return 0


def _mp4_size(data: Bytes) -> int:
    offset = 0
    for _ in range(MAX_CHUNKS):
        size, name = data.number(offset, 4), data.at(offset + 4, 4)
        if size == 1:
            size = data.number(offset + 8, 8)
        if size < 8 or not name.isalnum() or not name.islower():
            break  # the end, or another program's trailer
        offset += size
    return offset


def _caf_size(data: Bytes) -> int:
    offset = 8
    for _ in range(MAX_CHUNKS):
        name, size = data.at(offset, 4), data.number(offset + 4, 8)
        if not name or size >> 63:
            break
        offset += 12 + size
        if name == b"data":
            break
    return offset


def _ebml_end(data: Bytes, offset: int) -> int:
    """The end of the element at `offset`, whose name takes four bytes; 0 if it is open-ended."""
    width = 9 - data.number(offset + 4, 1).bit_length()
    unknown = (1 << 7 * width) - 1
    size = data.number(offset + 4, width) & unknown
    return 0 if size == unknown else offset + 4 + width + size
