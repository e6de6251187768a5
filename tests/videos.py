"""Small videos whose sound starts late or has gaps."""

from fractions import Fraction

import av
import numpy as np

RATE = 48_000
PACKET = 1024


def video(path, parts, codec="pcm_s16le", picture_start=0):
    """`parts` maps a time in seconds to the mono samples that start there."""
    with av.open(str(path), "w") as container:
        sound = container.add_stream(codec, RATE, layout="mono")
        picture = container.add_stream("mpeg4", 10, width=16, height=16)
        for number in range(40):
            black = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))
            black.pts, black.time_base = number + 10 * picture_start, Fraction(1, 10)
            container.mux(picture.encode(black))
        container.mux(picture.encode())
        for seconds, samples in parts.items():
            for start in range(0, len(samples), PACKET):
                piece = np.float32([samples[start : start + PACKET]])
                frame = av.AudioFrame.from_ndarray(piece, "flt", "mono")
                frame.rate, frame.time_base = RATE, Fraction(1, RATE)
                frame.pts = round(seconds * RATE) + start
                container.mux(sound.encode(frame))
        container.mux(sound.encode())
    return path
