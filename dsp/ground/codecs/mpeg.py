"""What the frames of MP3 and bare AAC files say of themselves, for these have no container."""

import re

MPEG_1_KILOBITS = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
MPEG_2_KILOBITS = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)


def stated_frames(head: bytes) -> int:
    """The count in the Xing or VBRI header among a file's first bytes, or 0."""
    found = re.search(rb"(?:(?:Xing|Info)\0\0\0[\1\3\5\7\11\13\15\17]|VBRI.{10})(.{4})", head, re.S)
    return int.from_bytes(found[1]) if found else 0


def stated_size(frame: bytes, rate: int) -> int:
    """How many bytes an MP3 or ADTS frame should have, or 0 if it is neither."""
    if len(frame) < 6 or frame[0] != 0xFF:
        return 0
    if frame[1] & 0xF6 == 0xF0:
        return int.from_bytes(frame[3:6]) >> 5 & 0x1FFF
    if frame[1] & 0xE6 != 0xE2:
        return 0
    samples, kilobits = (1152, MPEG_1_KILOBITS) if frame[1] & 0x08 else (576, MPEG_2_KILOBITS)
    return samples * 125 * kilobits[frame[2] >> 4] // rate
