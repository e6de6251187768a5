"""Ogg pages (RFC 3533): finding the last one, and making a written file repeatable."""

import zlib
from pathlib import Path

HEADER = 27
TAIL_BYTES = 1 << 18  # four of the largest pages, which leaves room for a stray tag after them
END_OF_STREAM = 4

_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def closing_serial(tail: bytes) -> bytes | None:
    """The serial number on a file's last whole page, if that page ends its stream."""
    start = len(tail)
    while (start := tail.rfind(b"OggS\0", 0, start)) >= 0:
        header = tail[start : start + HEADER]
        if len(header) < HEADER:
            return None
        table = tail[start + HEADER : start + HEADER + header[26]]
        page = tail[start : start + HEADER + len(table) + sum(table)]
        if _checksum(page) == header[22:26]:
            return header[14:18] if header[5] & END_OF_STREAM else None
    return None


def renumber(path: Path, serial: int) -> None:
    """Replace the serial number, which the encoder draws at random."""
    with path.open("rb+") as file:
        while len(header := file.read(HEADER)) == HEADER:
            table = file.read(header[26])
            page = bytearray(header + table + file.read(sum(table)))
            page[14:18] = serial.to_bytes(4, "little")
            page[22:26] = _checksum(bytes(page))
            file.seek(-len(page), 1)
            file.write(page)


def _checksum(page: bytes) -> bytes:
    """Ogg's CRC is zlib's with the bits in the other order, and without the inversions."""
    blanked = page[:22] + bytes(4) + page[26:]
    mirrored = zlib.crc32(blanked.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return mirrored.to_bytes(4, "big").translate(_MIRRORED)
