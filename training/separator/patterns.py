"""What a drummer plays: real performances from the Groove MIDI Dataset, and made-up beats."""

import csv
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np

Random = np.random.Generator
PADS = {
    36: "kick", 38: "snare", 40: "snare", 37: "stick", 48: "high-tom", 50: "high-tom",
    45: "high-tom 2", 47: "high-tom 2", 43: "low-tom", 58: "low-tom", 42: "closed-hat",
    22: "closed-hat", 44: "closed-hat 2", 46: "open-hat", 26: "open-hat", 51: "ride", 59: "ride",
    53: "ride 2", 49: "crash", 55: "crash", 57: "crash 2", 52: "crash 2",
}  # fmt: skip
SOFTEST_VELOCITY = 22
TOMS = ("high-tom", "high-tom 2", "low-tom", "low-tom 2")


class Stroke(NamedTuple):
    pad: str
    """A piece's name or "percussion", with a number if the kit has a second one."""
    step: float
    """In sixteenth notes."""
    strength: float


class Performance(NamedTuple):
    tempo: float
    is_rock: bool
    strokes: list[Stroke]


def pick(random: Random, items: list | tuple) -> object:
    return items[random.integers(len(items))]


def read_performances(folder: Path) -> list[Performance]:
    """Every beat of at least eight bars."""
    performances = []
    with (folder / "info.csv").open() as table:
        for row in csv.DictReader(table):
            if float(row["duration"]) * float(row["bpm"]) < 32 * 60:
                continue
            midi, ticks, strokes = mido.MidiFile(folder / row["midi_filename"]), 0, []
            for message in midi.tracks[-1]:
                ticks += message.time
                if message.type == "note_on" and message.velocity >= SOFTEST_VELOCITY:
                    step, strength = 4 * ticks / midi.ticks_per_beat, message.velocity / 115
                    strokes.append(
                        Stroke(PADS.get(message.note, "percussion"), step, strength**1.5)
                    )
            is_rock = row["style"].startswith(("rock", "punk", "pop", "country", "soul", "reggae"))
            performances.append(Performance(float(row["bpm"]), is_rock, strokes))
    return performances


def _performed(random: Random, among: list[Performance], tempo: float, steps: int) -> list[Stroke]:
    odds = np.array([(1 + 2 * one.is_rock) * (0.75 < one.tempo / tempo < 1.3) for one in among])
    strokes = among[random.choice(len(among), p=odds / odds.sum())].strokes
    first = 4 * random.integers(max(int(strokes[-1].step - steps) // 4, 1))
    pads = {
        "closed-hat 2": pick(random, ("", "", "", "closed-hat 2")),
        "closed-hat": pick(random, ("closed-hat",) * 8 + ("ride", "open-hat", "shaker", "", "")),
        "ride": pick(random, ("ride",) * 6 + ("crash", "open-hat", "closed-hat", "low-tom")),
        "snare": pick(random, ("snare",) * 10 + ("stick", "stick", "clap")),
    }
    return [
        Stroke(pads.get(pad, pad), step - first, strength)
        for pad, step, strength in strokes
        if 0 <= step - first < steps and pads.get(pad, pad)
    ]


def _made_up(random: Random, tempo: float, steps: int) -> list[Stroke]:
    keepers = (
        ("closed-hat",) * 8
        + ("open-hat", "ride") * 3
        + ("crash", "crash", "shaker", "low-tom")
        + ("",) * 4
    )
    backbeats = ("snare",) * 9 + ("stick", "stick", "stick", "clap", "toms", "toms")
    kicks = pick(
        random, ((0, 8), (0, 8), (0, 4, 8, 12), (0, 6, 8), (0, 8, 10), (0, 10), (0,), (8,))
    )
    snares = pick(random, ((4, 12),) * 6 + ((8,), (2, 6, 10, 14), (0, 4, 8, 12), (3, 6, 12), ()))
    keeper, backbeat = pick(random, keepers), pick(random, backbeats)
    every, accent = pick(random, (2, 2, 2, 4, 2 if tempo > 135 else 1)), random.uniform(0.4, 1)
    busy, ghosts, opens = random.uniform(0, 1), random.random() < 0.25, random.random() < 0.3
    doubled = pick(random, ("",) * 10 + ("clap", "shaker", "low-tom"))
    fill = random.integers(steps) if random.random() < 0.3 else steps
    change = random.integers(steps) if random.random() < 0.4 else steps
    fill_length, tom = random.integers(2, 9), pick(random, TOMS)
    strokes = []
    for step in range(steps):
        place, even = step % 16, step % 2 == 0
        if step == change:
            keeper, backbeat = pick(random, keepers), pick(random, backbeats)
        if fill <= step < fill + fill_length:
            tom = pick(random, ("snare", *TOMS)) if even else tom
            rolled = (0, 0.5) if tempo < 110 and fill % 4 == 0 else (0,)
            strokes += [Stroke(tom, step + late, random.uniform(0.5, 1)) for late in rolled]
            continue
        crash = step == fill + fill_length or (place == 0 and random.random() < 0.2)
        if crash or place in kicks or random.random() < busy * (0.3 if even else 0.12):
            strokes.append(Stroke("kick", step, 1.0))
        if place in snares or random.random() < 0.04 * busy:
            pad = pick(random, TOMS) if backbeat == "toms" else backbeat
            strokes += [Stroke(one, step, 1.0) for one in (pad, doubled) if one]
            if random.random() < 0.03:  # a flam
                strokes.append(Stroke(pad, step - random.uniform(0.025, 0.045) * tempo / 15, 0.4))
        elif ghosts and random.random() < 0.2:
            strokes.append(Stroke("snare", step, random.uniform(0.1, 0.4)))
        if crash:
            strokes.append(Stroke(pick(random, ("crash", "crash 2")), step, 1.0))
        elif keeper and step % (4 if keeper == "crash" else every) == 0 and random.random() < 0.96:
            opened = opens and keeper == "closed-hat" and place % 4 == 2 and random.random() < 0.4
            strokes.append(
                Stroke("open-hat" if opened else keeper, step, accent if step % 4 else 1)
            )
    # A machine is exact; a drummer is some milliseconds and decibels off.
    loose, uneven = pick(random, (0, 0.003, 0.006, 0.01)) * tempo / 15, random.uniform(0.03, 0.3)
    return [
        Stroke(pad, step + random.normal(0, loose), strength * np.exp(random.normal(0, uneven)))
        for pad, step, strength in strokes
    ]


def pattern(random: Random, among: list[Performance], tempo: float, steps: int) -> list[Stroke]:
    """`steps` sixteenth notes of drumming, in order."""
    if random.random() < 0.03:  # single hits, as users drop them in
        pad = pick(random, (*sorted(set(PADS.values())), "clap", "shaker"))
        return [Stroke(pad, step, 1.0) for step in np.sort(random.uniform(steps / 3, steps, 2))]
    if random.random() < 0.36:
        strokes = _performed(random, among, tempo, steps)
    else:
        strokes = _made_up(random, tempo, steps)
    for pad, chance in (("shaker 2", 0.07), ("percussion", 0.06)):  # a second player
        if random.random() < chance:
            bar = (random.random(16) < 0.3) | (np.arange(16) % 2 == 0) * (pad != "percussion")
            sizes = np.resize(random.uniform(0.4, 1, 4), 16) * bar
            strokes += [Stroke(pad, n, sizes[n % 16]) for n in range(steps) if bar[n % 16]]
    first, last = np.sort(random.uniform(0, 1.5 * steps, 2)) if random.random() < 0.1 else (0, 0)
    missing = pick(random, ("kick",) + ("",) * 19)
    kept = (one for one in strokes if one.pad != missing and not first < one.step < last)
    return sorted(kept, key=lambda stroke: stroke.step)
