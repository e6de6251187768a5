"""The room that a kit was played in: hearing it, taking it off a one-shot, and adding another."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from dsp.drums.grid import LEAD_FRAMES, TINY, Grid
from dsp.ground.audio import Samples, padded

LATE_SECONDS = (0.3, 0.6)  # after a short drum, when little but the room is left
HEARD_HERTZ = (400, 6000)  # above the shell's ring
DECAYS = (0.8, 2.5)  # seconds to fall by 60 dB; a shorter room cannot be told from the drum
WETTEST = 0.15
PRE_DELAY_SECONDS = 0.012
ECHO_HERTZ = (150, 6000)
DRIEST = 0.01  # of a tail's power
CELL_SECONDS = 0.02
SIXTY_DECIBELS = 6 * np.log(10)  # in nepers of power


@dataclass(frozen=True)
class Room:
    wet: float
    """The echoes' energy against the drum's own."""
    seconds: float
    """In which they fall by 60 dB."""


DRY = Room(0.0, DECAYS[0])


def room_of(template: Samples, grid: Grid) -> Room:
    """From the template of a snare or the like."""
    power = template[:, slice(*np.searchsorted(grid.hertz, HEARD_HERTZ))].sum(axis=1) + TINY
    first, last = (LEAD_FRAMES + grid.frames(seconds) for seconds in LATE_SECONDS)
    late = power[first:last]
    slope = np.polyfit(np.arange(len(late)) / grid.frame_rate, np.log(late), 1)[0]
    seconds = SIXTY_DECIBELS / np.clip(-slope, *(SIXTY_DECIBELS / np.array(DECAYS[::-1])))
    share = -np.diff(np.exp(-SIXTY_DECIBELS / seconds * np.array(LATE_SECONDS)))[0]
    return Room(float(min(late.sum() / share / power.sum(), WETTEST)), float(seconds))


def dry_gains(shot: Samples, rate: int, room: Room) -> Samples:
    """(length,): falling gains that leave of a one-shot (axes, length) what is not its room."""
    cell = round(CELL_SECONDS * rate)
    cells = padded(shot, 0, -(-shot.shape[1] // cell) * cell)
    power = np.square(cells).sum(axis=0).reshape(-1, cell).mean(axis=1) + TINY**2
    power = np.maximum.accumulate(power[::-1])[::-1]  # a low drum beats, which is no decay
    fall = np.exp(-SIXTY_DECIBELS * CELL_SECONDS / room.seconds)
    echo = room.wet * (1 - fall) * fall ** np.arange(len(power))
    echoes = np.convolve(power, np.r_[0, echo])[: len(power)]
    gains = np.sqrt(np.minimum.accumulate(np.maximum(1 - echoes / power, DRIEST)))
    return np.interp(np.arange(shot.shape[1]), np.arange(len(gains)) * cell, gains).astype("f")


def echoes(wave: Samples, rate: int, seconds: float) -> Samples:
    """(2, length): mid and side of a room's answer to one channel, each about as loud as it."""
    length = len(wave) + round(seconds * rate)
    size = 1 << (length - 1).bit_length()
    return scipy.fft.irfft(scipy.fft.rfft(wave, size) * _response(seconds, rate, size), size)[
        :, :length
    ]


@lru_cache(maxsize=6)
def _response(seconds: float, rate: int, size: int) -> np.ndarray:
    time = np.arange(round(seconds * rate), dtype=np.float32) / rate
    tails = np.random.default_rng(0).standard_normal((2, len(time)), np.float32)
    tails *= np.exp(-SIXTY_DECIBELS / 2 / seconds * time) * (time > PRE_DELAY_SECONDS)
    tails *= np.float32(np.sqrt(2) / np.linalg.norm(tails))
    # First-order filters, which ring only after the stroke.
    hertz = 1j * np.fft.rfftfreq(size, 1 / rate)
    passed = hertz / (ECHO_HERTZ[0] + hertz) * ECHO_HERTZ[1] / (ECHO_HERTZ[1] + hertz)
    return scipy.fft.rfft(tails, size) * passed.astype(np.complex64)
