"""The sounds that scenes are made of. None of them is in a recording that the scorecard uses."""

from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np

from dsp.ground.audio import Samples, mono
from dsp.ground.pitch import hertz_to_midi, track_pitch
from dsp.ground.reading import read_audio
from training.fluidsynth import FONTS, played_dry

RATE = 22_050
# General MIDI programs, with their lowest and highest pitch.
CHAMBER = {
    40: (55, 91), 41: (48, 80), 42: (36, 72), 43: (30, 55), 56: (54, 84), 57: (40, 70),
    58: (30, 55), 60: (41, 74), 64: (56, 86), 65: (49, 80), 66: (44, 75), 67: (36, 66),
    68: (58, 88), 69: (52, 80), 70: (34, 72), 71: (50, 88), 73: (60, 92), 110: (55, 86),
}  # fmt: skip
OTHERS = {
    0: (30, 90), 4: (40, 84), 6: (40, 84), 11: (53, 86), 19: (36, 84), 21: (50, 84),
    22: (58, 86), 24: (40, 80), 25: (40, 80), 27: (40, 80), 32: (28, 55), 33: (28, 55),
    46: (36, 88), 48: (36, 86), 52: (45, 78), 53: (45, 78), 59: (55, 80), 74: (62, 90),
}  # fmt: skip
SOLOS = ("carnatic_voice.flac", "cello.flac", "saxophone.flac", "soprano.flac", "trumpet.ogg")
SONGS = ("classical_*", "folkpop_*", "rock_sectoid_*")

Instrument = dict[int, Samples]


@dataclass(frozen=True)
class Sources:
    chamber: list[Instrument]
    others: list[Instrument]
    solos: list[tuple[Samples, Samples]]
    """Each with its MIDI pitch 200 times a second, NaN where there is none."""
    songs: list[Samples]


def gather(fonts: Path, data: Path) -> Sources:
    chamber, others = (
        [instrument for font in FONTS for instrument in _sample(fonts / font, programs)]
        for programs in (CHAMBER, OTHERS)
    )
    solos = []
    for name in SOLOS:
        sound = _read(data / "solos" / name)
        track = track_pitch(sound, RATE)
        clear = (track.clarity > 0.7) & (track.level > 0.1 * track.level.max())
        solos.append((sound, np.where(clear, hertz_to_midi(track.hertz), np.nan)))
    songs = [_read(path) for name in SONGS for path in sorted((data / "songs").glob(name))]
    return Sources(chamber, others, solos, songs)


def _read(path: Path) -> Samples:
    return mono(read_audio(path).at_rate(RATE).samples)


def _sample(font: Path, programs: dict[int, tuple[int, int]]) -> list[Instrument]:
    """Every third pitch of each program, held for 2.8 s, by FluidSynth."""
    notes = [(p, pitch) for p, (low, high) in programs.items() for pitch in range(low, high, 3)]
    score = mido.MidiFile(ticks_per_beat=500)  # a tick is a millisecond
    track = score.add_track()
    for program, pitch in notes:
        track.append(mido.Message("program_change", program=program))
        track.append(mido.Message("note_on", note=pitch, velocity=60 + pitch * 37 % 60))
        track.append(mido.Message("control_change", control=120, time=2800))
        track.append(mido.Message("control_change", control=121, time=200))
    sound = played_dry(score, font, RATE)[0]
    instruments: dict[int, Instrument] = {program: {} for program in programs}
    for index, (program, pitch) in enumerate(notes):
        note = sound[index * 3 * RATE :][: int(2.8 * RATE)]
        if note.std() > 1e-5:
            instruments[program][pitch] = note / note[:RATE].std()
    return list(instruments.values())
