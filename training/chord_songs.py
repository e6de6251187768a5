"""Compose songs to learn chords from: `python -m training.chord_songs SOUNDFONT -o DIR`.

Each has a bass, one or two chord instruments and usually a melody. FluidSynth plays them.
"""

import argparse
from pathlib import Path

import mido
import numpy as np

from dsp.chords.kinds import KINDS, NUMBERS
from training.fluidsynth import play_into

STYLES = {
    "pop": "0:major 0:major 5:major 7:major 9:minor 2:minor 7:sus4 5:add9",
    "minor": "9:minor 9:minor 2:minor 4:minor 5:major 7:major 4:7 11:dim",
    "jazz": "0:maj7 5:maj7 2:m7 9:m7 7:7 4:m7 11:m7♭5 0:6",
    "soul": "0:maj7 5:maj7 2:m9 9:m7 4:m7 7:sus4 7:7",
    "blues": "0:7 0:7 5:7 7:7",
    "rock": "9:power 0:power 2:power 7:power 2:sus4 7:major 9:minor",
    "classical": "0:major 5:major 7:7 2:minor 9:minor 11:dim 8:dim 7:sus4",
}
SCALE = (0, 2, 4, 5, 7, 9, 11)
# General MIDI programs
BASSES = (32, 33, 34, 35, 38, 42, 43, 0)
KEYS = (0, 1, 4, 5, 11, 16, 19, 21, 24, 25, 26, 27, 46, 48, 49, 52, 61, 89, 90)
LEADS = (40, 53, 54, 56, 65, 68, 71, 73, 80, 85)
BARS, TICKS = 20, 480

Event = tuple[float, float, int, int, int]
"""Start and length in beats, channel, pitch, velocity."""


def compose(style: str, random: np.random.Generator) -> list[Event]:
    key, lowest, layers = random.integers(12), random.integers(52, 62), random.integers(1, 3)
    rhythms = ([0], [0, 2], [0, 1, 2, 3], [0, 1.5, 3])
    strokes, plucks = (rhythms[index] for index in random.integers(len(rhythms), size=2))
    has_melody, events = random.random() < 0.7, []

    def play(channel: int, pitch: int, beats: list[float], bar: int, velocity: int) -> None:
        for start, end in zip(beats, [*beats[1:], 4]):
            loudness = velocity + random.integers(-8, 9)
            events.append((4 * bar + start, 0.97 * (end - start), channel, pitch, loudness))

    for bar in range(BARS):
        degree, kind = random.choice(STYLES[style].split()).split(":")
        root = (key + int(degree)) % 12
        play(0, 31 + (root - 31) % 12, plucks, bar, 85)
        for tone in KINDS[NUMBERS[kind]].intervals:
            play(1, lowest + (root + tone - lowest) % 12, strokes, bar, 75)
            if layers > 1:
                play(2, 57 + (root + tone - 57) % 12, [0], bar, 55)
        for beat in range(4 * has_melody):
            on_chord = beat % 2 == 0
            step = (
                root + random.choice(KINDS[NUMBERS[kind]].intervals)
                if on_chord
                else key + random.choice(SCALE)
            )
            events.append((4 * bar + beat, 0.95, 3, 64 + (step - 64) % 12, 80))
    return events


def midi_file(events: list[Event], random: np.random.Generator) -> mido.MidiFile:
    track = mido.MidiTrack()
    track.append(mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(random.uniform(95, 160))))
    for channel, programs in enumerate((BASSES, KEYS, KEYS, LEADS)):
        program = int(random.choice(programs))
        track.append(mido.Message("program_change", channel=channel, program=program))
    changes = [(start, *note) for start, _, *note in events]
    changes += [(start + length, channel, pitch, 0) for start, length, channel, pitch, _ in events]
    now = 0
    for beat, channel, pitch, velocity in sorted(changes):
        note = {"channel": channel, "note": int(pitch), "velocity": int(velocity)}
        track.append(mido.Message("note_on", time=round(beat * TICKS) - now, **note))
        now = round(beat * TICKS)
    return mido.MidiFile(ticks_per_beat=TICKS, tracks=[track])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("soundfont", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument("--count", type=int, default=105)
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    for number in range(arguments.count):
        style, random = list(STYLES)[number % len(STYLES)], np.random.default_rng(number)
        target = arguments.output / f"{number:03d}-{style}.wav"
        score = midi_file(compose(style, random), random)
        play_into(
            target, score, arguments.soundfont, "-r 16000 -C0 -o synth.dynamic-sample-loading=1"
        )


if __name__ == "__main__":
    main()
