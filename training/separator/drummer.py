"""A few seconds of drumming, on pieces that have not been played together before."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from dsp.ground.audio import add_at
from dsp.ground.pieces import NAMES
from dsp.separation.features import PLACE_HERTZ
from training.separator import studio
from training.separator.kits import METAL, Made
from training.separator.patterns import Performance, Random, pattern, pick
from training.separator.sources import RATE, Sound
from training.separator.studio import decibels, log_uniform

SOUNDS = (*NAMES, "percussion")
CHOKE = 1800  # samples in which a closing hi-hat falls silent
SIZE_FRAMES = slice(2, 7)  # of an envelope: the 60 ms that give a stroke its size


class Played(NamedTuple):
    piece: int
    frame: float
    attack: np.ndarray
    """(places,): its power at the start."""


class Drumming(NamedTuple):
    sound: Sound
    """(2, CLIP): mid and side."""
    powers: np.ndarray
    """(SOUNDS, frames, places), added up from envelopes: right in their ratios only."""
    strokes: list[Played]


def play_drums(
    random: Random,
    pieces: Mapping[str, Sequence[Made]],
    performances: list[Performance],
    groove: int,
    stereo: bool,
) -> Drumming:
    grid = studio.grid(groove)
    strokes = pattern(random, performances, studio.tempo(groove), len(grid) - 1)
    starts = np.interp([stroke.step for stroke in strokes], np.arange(len(grid)), grid).astype(int)
    closings = starts[[stroke.pad.split()[0].endswith("hat") for stroke in strokes]]
    metal, spread = random.normal(1, 4), pick(random, (0, 0.3, 0.7)) * stereo
    tracks = np.zeros((2, studio.LENGTH), np.float32)
    powers = np.zeros((len(SOUNDS), len(PLACE_HERTZ), studio.LENGTH // 512), np.float32)
    played, kit = [], {}
    for (pad, _, strength), start in zip(strokes, starts.tolist()):
        name = pad.split()[0]
        if pad not in kit:
            made, side = pick(random, pieces[name]), name not in ("kick", "snare", "stick")
            gain = decibels(random.normal(metal * (name in METAL) - 4 * (pad == "closed-hat 2"), 3))
            pan = random.uniform(-1, 1) * spread * (1 if side else 0.15)
            kit[pad] = made, [one.astype(np.float32) for one in made.strokes], gain, pan
        made, sounds, gain, pan = kit[pad]
        layer = int(np.clip(strength * len(sounds) + random.normal(-0.3, 0.5), 0, len(sounds) - 1))
        gain = np.float32(gain * strength)
        sound, envelope = sounds[layer] * gain, made.envelope.T * gain**2
        if name == "open-hat" and len(later := closings[closings > start + 2000]):
            sound, envelope = (
                sound[: later[0] - start + CHOKE],
                envelope[:, : (later[0] - start) // 512 + 4],
            )
            sound[-CHOKE:] *= np.linspace(1, 0, len(sound[-CHOKE:]), dtype=np.float32)
        add_at(tracks[0], sound, start)
        if pan:  # overhead microphones hear it at different moments
            add_at(tracks[1], sound * np.float32(pan), start + (name in METAL) * int(pan * 97) % 9)
        add_at(powers[SOUNDS.index(name)], envelope, round(start / 512) - 2)
        if name in NAMES:
            frame = (start - studio.LEAD_IN) / 512
            played.append(Played(NAMES.index(name), frame, envelope[:, SIZE_FRAMES].mean(axis=1)))
    if random.random() < 0.4:
        gains = studio.compression(random, tracks[0], 2)
        tracks *= studio.by_sample(gains)
        gains = np.square(gains[::4])
        powers *= gains
        frames = (
            min(round(one.frame) + studio.LEAD_IN // 512 + 2, len(gains) - 1) for one in played
        )
        played = [one._replace(attack=one.attack * gains[at]) for one, at in zip(played, frames)]

    room, wet = studio.room(random), decibels(random.uniform(-26, -3))
    if random.random() < 0.8:
        sound = studio.in_room(fft.rfft(tracks[0], studio.SIZE), room, wet, wet * stereo)
        sound[1] += tracks[1, studio.LEAD_IN :]
        fall = 10 ** (-6 * 512 / RATE / room.decay)
        powers += signal.lfilter(
            np.float32([0, wet**2 * (1 - fall)]), np.float32([1, -fall]), powers
        )
    else:
        sound = tracks[:, studio.LEAD_IN :]
    if random.random() < 0.1:  # an old sampler, or a loop from a file at a low rate
        sound = studio.cut_off(sound, log_uniform(random, 8500, 16_000))
    return Drumming(sound, powers[..., studio.LEAD_IN // 512 :].transpose(0, 2, 1), played)
