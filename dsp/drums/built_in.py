"""Three synthesised kits, so that a song needs no reference to get new drums."""

from functools import cache
from typing import NamedTuple

import numpy as np

from dsp.drums.kit import Kit
from dsp.drums.one_shots import kit_of_shots
from dsp.ground.audio import Audio, Samples, rms
from dsp.ground.pieces import NAMES
from dsp.ground.synthesis import RATE, clock, filtered, noise, phase_of, shaped

SQUARES_HERTZ = (205, 304, 370, 523, 540, 800)  # unrelated pitches, which clang together
# The peak of each piece, against the kick's.
PEAKS = {
    "kick": 1, "snare": 0.9, "stick": 0.55, "clap": 0.8, "high-tom": 0.7, "low-tom": 0.75,
    "closed-hat": 0.3, "open-hat": 0.28, "ride": 0.2, "crash": 0.4, "shaker": 0.25,
}  # fmt: skip


class Design(NamedTuple):
    kick_hertz: float
    kick_bend: float
    kick_decay: float
    """In nepers a second, as all decays here."""
    snare_hertz: float
    wires: float
    wires_decay: float
    hiss: float
    """The metal's share of noise; the rest is square waves."""
    metal_hertz: float
    drive: float
    highest_hertz: float
    bits: int


DESIGNS = {
    "analog": Design(50, 0.6, 6, 180, 0.25, 26, 0.15, 6500, 0.3, 18_000, 24),
    "dance": Design(52, 3.5, 13, 205, 0.45, 17, 0.6, 5500, 2.0, 18_000, 24),
    "lofi": Design(60, 1.2, 19, 165, 0.4, 24, 0.8, 3500, 2.8, 6500, 8),
}


@cache
def built_in_kit(name: str) -> Kit:
    design = DESIGNS[name]
    takes = {
        piece: [_finished(design, _voice(design, piece, take), PEAKS[piece]) for take in range(2)]
        for piece in NAMES
    }
    return kit_of_shots(dict(enumerate(takes.values())))


def _finished(design: Design, sound: Samples, peak: float) -> Audio:
    sound = np.tanh(design.drive * sound / np.abs(sound).max()) / np.tanh(design.drive)
    steps = 2.0 ** (design.bits - 1)
    sound = filtered(np.pad(np.round(sound * steps) / steps, (64, 0)), 1, design.highest_hertz)
    return Audio(peak * shaped(sound, 0.0005, len(sound) / RATE / 5), RATE)


def _voice(design: Design, piece: str, take: int) -> Samples:
    def tone(seconds: float, hertz: float, bend: float, decay: float) -> Samples:
        time = clock(seconds)
        return np.sin(phase_of(hertz * (1 + bend * np.exp(-55 * time)), time)) * np.exp(
            -decay * time
        )

    def burst(seconds: float, low: float, high: float, decay: float) -> Samples:
        time = clock(seconds)
        return noise(time, low, high, take) * np.exp(-decay * time)

    def metal(seconds: float, share: float, decay: float) -> Samples:
        time, low = clock(seconds), share * design.metal_hertz
        squares = sum(np.sign(np.sin(phase_of(hertz, time) + take)) for hertz in SQUARES_HERTZ)
        clang = filtered(filtered(np.asarray(squares), low, 16_000), low, 16_000)
        clang *= (1 - design.hiss) / rms(clang) * np.exp(-decay * time)
        return clang + design.hiss * burst(seconds, 1.2 * low, 15_000, decay)

    match piece:
        case "kick":
            body = tone(0.7, design.kick_hertz, design.kick_bend, design.kick_decay)
            return body + 0.05 * design.kick_bend * burst(0.7, 800, 4000, 350)
        case "snare":
            head = sum(
                tone(0.4, ratio * design.snare_hertz, 0.3, 30) / ratio for ratio in (1, 1.85)
            )
            return head + design.wires * burst(0.4, 1200, 9000, design.wires_decay)
        case "stick":
            head = tone(0.12, 2.6 * design.snare_hertz, 0, 90) + tone(0.12, 1700, 0, 130)
            return head + 0.2 * burst(0.12, 1500, 6000, 200)
        case "clap":
            time = clock(0.4)
            claps = np.where(time < 0.02, np.exp(-250 * (time % 0.01)), np.exp(-20 * (time - 0.02)))
            return noise(time, 900, 2600, take) * claps
        case "high-tom" | "low-tom":
            hertz = design.kick_hertz * (2.9 if piece == "high-tom" else 1.8)
            return tone(0.7, hertz, 0.2 + design.kick_bend / 8, 9) + 0.05 * burst(
                0.7, 300, 3000, 60
            )
        case "closed-hat":
            return metal(0.15, 1, 55)
        case "open-hat":
            return metal(0.9, 1, 6)
        case "ride":
            return 0.4 * metal(2.5, 0.6, 2.2) + metal(2.5, 0.9, 45)
        case "crash":
            return metal(3, 0.5, 1.9) + 0.7 * burst(3, 1500, 12_000, 4)
    return burst(0.2, design.metal_hertz, 13_000, 35) * np.minimum(clock(0.2) / 0.012, 1)
