"""Songs with known beats, bars, key and chords, played by FluidSynth in eight styles.

Needs Debian's fluidsynth and fluid-soundfont-gm.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np

from dsp.ground.audio import Audio
from dsp.ground.reading import read_audio
from training.fluidsynth import play_into

SOUNDFONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
MAJOR, MINOR = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10)
PROGRESSIONS = {
    MAJOR: ("04530434", "05340514", "03040340", "02340514", "00330540"),
    MINOR: ("05260560", "03040340", "06560634", "00350364"),
}
"""Scale degrees, one a bar."""
STACKS = {"triads": (0, 2, 4), "sevenths": (0, 2, 4, 6), "ninths": (0, 1, 2, 4)}
CHORDS, BASS, TUNE, DRUMS = 0, 1, 2, 9
SECONDS = 32


@dataclass(frozen=True)
class Style:
    """Patterns have one character a step, and fill a bar."""

    tempo: tuple[int, int]
    beats: int
    programs: tuple[int, int]
    """General MIDI's, for chords and bass."""
    stack: str
    chords: str
    """x: the whole chord; a digit: one of its notes; a dash: stop."""
    bass: str
    """r: root; f: fifth; t: third; p: a passing note."""
    drums: dict[int, str]


STYLES = {
    "rock": Style((100, 160), 4, (27, 34), "triads", "x.xx.xx.", "rrrrrrfp",
                  {36: "x...xx..", 38: "..x...x.", 42: "xxxxxxxx"}),
    "country": Style((90, 130), 4, (25, 32), "triads", "x.xx.xxx", "r.f.",
                     {36: "x.x.", 37: ".x.x", 42: "xxxxxxxx"}),
    "dance": Style((118, 132), 4, (4, 38), "sevenths", "x..x..x-", "-r-r-r-r",
                   {36: "xxxx", 39: ".x.x", 46: ".x.x.x.x"}),
    "funk": Style((85, 110), 4, (5, 33), "sevenths", "x-.x-.x-..x-.x-.", "r..r..f.r.r...tp",
                  {36: "x..x......x..x..", 38: "....x.......x...", 42: "x" * 16}),
    "swing": Style((110, 160), 4, (0, 32), "sevenths", "x....x......", "rtfp",
                   {51: "x..x.xx..x.x", 44: ".x.x"}),
    "waltz": Style((100, 160), 3, (24, 32), "triads", "-xx", "r..",
                   {36: "x..", 37: ".xx", 42: "xxx"}),
    "piano waltz": Style((90, 150), 3, (0, 0), "triads", "012121", "r..", {}),
    "ballad": Style((70, 100), 4, (24, 43), "ninths", "02312313", "r.f.", {}),
}  # fmt: skip


@dataclass(frozen=True)
class Song:
    name: str
    audio: Audio
    beats: np.ndarray
    bars: np.ndarray
    """Seconds at which each starts, and the end."""
    tonic: int
    minor: bool
    chords: list[tuple[int, frozenset[int]]]
    """A bar's root, and the intervals above it."""


def songs(folder: Path, takes: int = 3, first_seed: int = 0) -> Iterator[Song]:
    """Every style `takes` times: in strict time, drifting by 6%, then speeding up by 20%."""
    for take in range(takes):
        for index, name in enumerate(STYLES):
            yield _song(name, take % 3, first_seed + take * len(STYLES) + index, folder)


def _song(name: str, timing: int, seed: int, folder: Path) -> Song:
    style, random = STYLES[name], np.random.default_rng(seed)
    scale, tonic = MINOR if seed % 3 == 2 else MAJOR, int(random.integers(12))
    degrees, tempo = random.choice(PROGRESSIONS[scale]), random.uniform(*style.tempo)
    bars = round(SECONDS * tempo / 60 / style.beats)
    along = np.linspace(0, 1, (bars + 1) * style.beats)
    pace = (1 + 0 * along, 1 + 0.06 * np.sin(9 * along + seed), 0.9 + 0.2 * along)[timing]
    beats = random.uniform(0.1, 1.5) + np.append(0, np.cumsum(60 / (tempo * pace)))
    events: list[tuple[float, int, int, int]] = []

    def pitch(degree: int, lowest: int) -> int:
        return lowest + (tonic + scale[degree % 7] - lowest) % 12

    def play(channel: int, key: int, start: float, end: float, loud: int, late: float = 0) -> None:
        on, off = np.interp(np.array([start, end]) * style.beats, np.arange(len(beats)), beats)
        on += late + random.normal(0, 0.006)
        events.append((on, channel, key, int(np.clip(loud + random.normal(0, 7), 1, 127))))
        events.append((max(off - 0.03, on + 0.02), channel, key, 0))

    chords, lowest, sung = [], int(random.integers(50, 62)), 0
    for bar in range(bars):
        degree = int(degrees[bar % len(degrees)])
        tones = [pitch(degree + step, lowest) for step in STACKS[style.stack]]
        chords.append((tones[0] % 12, frozenset((tone - tones[0]) % 12 for tone in tones)))
        for mark, start, end in _steps(style.chords, bar):
            for order, tone in enumerate(sorted(tones) if mark == "x" else [tones[int(mark)]]):
                ring = end if mark == "x" else min(start + 0.5, bar + 1)
                play(CHORDS, tone, start, ring, 78, 0.008 * order)
        for mark, start, end in _steps(style.bass, bar):
            step = {"r": 0, "t": 2, "f": 4, "p": 5}[mark]
            play(BASS, pitch(degree + step, 31), start, end, 95)
        for key, pattern in style.drums.items():
            for _, start, _ in _steps(pattern, bar):
                play(DRUMS, key, start, start + 0.05, 100 if key < 40 else 75)
        cuts = np.flatnonzero(random.random(2 * style.beats) < 0.5) / (2 * style.beats)
        for start, end in zip(cuts, [*cuts[1:], 1]) if bar % 4 != 3 else ():
            is_long = end - start > 0.3
            sung = degree + 2 * random.integers(3) if is_long else sung + random.choice((-1, 1))
            play(TUNE, pitch(sung, 64), bar + start, bar + end, 62)

    programs = {CHORDS: style.programs[0], BASS: style.programs[1], TUNE: (73, 53, 65)[seed % 3]}
    end, title = bars * style.beats, f"{name}, {('strict', 'drifting', 'speeding up')[timing]}"
    audio = _rendered(events, programs, folder / f"{seed}.wav").between(0, beats[end] + 0.2)
    lines = beats[: end + 1 : style.beats]
    return Song(title, audio, beats[:end], lines, tonic, scale is MINOR, chords)


def _steps(pattern: str, bar: int) -> list[tuple[str, float, float]]:
    """Each mark with its start and end, in bars."""
    marks = [(mark, bar + at / len(pattern)) for at, mark in enumerate(pattern) if mark != "."]
    ends = [start for _, start in marks[1:]] + [bar + 1]
    return [(mark, start, end) for (mark, start), end in zip(marks, ends) if mark != "-"]


def _rendered(events: list, programs: dict[int, int], path: Path) -> Audio:
    if not path.exists():
        midi, now = mido.MidiFile(ticks_per_beat=500), 0  # a tick is then a millisecond
        track = midi.add_track()
        track += [mido.Message("program_change", channel=c, program=p) for c, p in programs.items()]
        for seconds, channel, key, velocity in sorted(events):
            tick = round(1000 * seconds)
            note = {"channel": channel, "note": key, "velocity": velocity}
            track.append(mido.Message("note_on", time=tick - now, **note))
            now = tick
        play_into(path, midi, SOUNDFONT, "-r44100 -g0.5 -osynth.dynamic-sample-loading=1")
    return read_audio(path)
