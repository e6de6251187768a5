"""Time and memory of note edits on a short and a long song; with --data, also their quality."""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import fft

import dsp
from benchmarks.common import RATE, long_song
from dsp.ground.audio import Audio, add_at, mono, padded, rms
from dsp.ground.errors import TimbreError
from dsp.ground.pitch import parse_note
from dsp.ground.progress import QUIET
from dsp.ground.reading import read_audio
from dsp.ground.stft import Stft
from dsp.notes import (
    Mark,
    NoteEdit,
    NoteEditor,
    NoteSettings,
    find_notes,
    mark_of,
    note_at,
)
from dsp.notes.partials import interpolate
from dsp.project import Project, Source, Studio, prepare
from dsp.project.notes_stage import JOB, note_editor

CHORALE = (
    (72, 67, 64, 48), (74, 67, 59, 55), (72, 69, 64, 45), (69, 65, 60, 53),
    (71, 67, 62, 43), (76, 67, 60, 48), (74, 69, 65, 50), (71, 68, 64, 52),
)  # fmt: skip
# The players from the top down, and the level of the room's echo.
QUARTETS = {
    "winds": (("flute", "clarinet", "french_horn", "bassoon"), 0.0),
    "strings": (("violin", "violin", "cello", "cello"), 0.25),
    "mixed": (("violin", "clarinet", "saxophone", "bassoon"), 0.2),
}


def speed(minutes: float) -> None:
    """Processor time, so that a busy machine gives the same figures."""
    studio, project = Studio(), Project(song=Source(long_song(minutes=minutes)))
    song = studio.audio(project.song)
    JOB.inputs(project, studio).song_notes("voice")  # as opening the tab does
    notes = [note for note in find_notes(song, 0, 10) if note.seconds > 0.5]
    places = [((note.start + note.end) / 2, note.centre + 12) for note in notes[:6]]

    def click(place: tuple[float, float]) -> Mark | None:
        if (found := note_at(song, *place)) is None:
            return None
        try:
            note_editor(JOB.inputs(project, studio), QUIET).note(mark := mark_of(found))
        except TimbreError:
            return None
        return mark

    def drag(mark: Mark, method: str, semitones: float) -> None:
        edits = (NoteEdit(mark, semitones=semitones),)
        render = prepare(project.with_settings("notes", edits=edits, method=method), studio)
        render.read(first := round(mark.start * RATE), first + RATE)

    tracemalloc.start()
    if mark := click(places[0]):
        drag(mark, "partials", 1)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    times: dict[str, list[float]] = {"click": [], "partials": [], "telpc": []}
    for place in places[1:]:
        mark = _timed(times["click"], click, place)
        for method in ("partials", "telpc") if mark else ():
            drag(mark, method, -1)  # selecting a note in the window has fitted its filters
            _timed(times[method], drag, mark, method, 2)
    peer: list[float] = []
    _timed(peer, Stft(2048, 512).filter, song.read, 0, 10 * RATE, lambda spectra, _: spectra)
    print(
        f"{minutes:g} min: extra memory {megabytes:.0f} MB; STFT and back of 10 s {peer[0]:.0f} ms"
    )
    for name, target in (("click", 1000), ("partials", 200), ("telpc", 200)):
        middle, label = np.median(times[name]), name if name == "click" else f"drag, {name}"
        print(
            f"  {label:16}median {middle:4.0f} ms ({middle / peer[0]:.1f} × the STFT), "
            f"worst {max(times[name]):4.0f} ms, target {target} ms"
        )


def _timed(times: list[float], work: Callable, *arguments: object) -> object:
    began = time.process_time()
    result = work(*arguments)
    times.append(1000 * (time.process_time() - began))
    return result


def quartets(data: Path) -> None:
    """Mute every other note of each voice, in chords whose players drift, are late and echo."""
    print("extraction SDR in dB, from the top voice down")
    for name, (players, room) in QUARTETS.items():
        random = np.random.default_rng(1)
        lengths = random.uniform(0.5, 1.2, len(CHORALE))
        voices = [
            _voice(data / "notes" / p, line, lengths, room, random)
            for p, line in zip(players, zip(*CHORALE))
        ]
        song = Audio(sum(sound for sound, _ in voices), RATE)
        for method in ("shared", "nmf"):
            scores = [
                _sdr(song, sound, marks[i % 2 :: 2], method)
                for i, (sound, marks) in enumerate(voices)
            ]
            figures = "".join(f"{score:6.1f}" for score in scores)
            print(f"  {name:8}{method:7}{figures}   mean {np.mean(scores):.1f}")
        marks, found = (
            [mark for _, line in voices for mark in line],
            dsp.find_notes(song),
        )
        right = sum(
            any(mark.overlap(other) > 0.6 * mark.seconds for other in found) for mark in marks
        )
        print(f"  {name:8}found {right} of {len(marks)} notes among {len(found)} proposals")


def _voice(
    folder: Path,
    pitches: tuple[int, ...],
    lengths: np.ndarray,
    room: float,
    random: np.random.Generator,
) -> tuple[np.ndarray, list[Mark]]:
    files = {parse_note(file.stem.split("_")[0]): file for file in sorted(folder.iterdir())[::-1]}
    sound, marks = np.zeros(10 * RATE), []
    for pitch, end, seconds in zip(pitches, 0.3 + np.cumsum(lengths), lengths):
        recorded = min(files, key=lambda known: abs(known - pitch))
        note = mono(read_audio(files[recorded]).at_rate(2 * RATE).samples)
        note = note[np.argmax(np.abs(note) > 0.05 * np.abs(note).max()) :]
        turns = random.uniform(0.3, 1) * np.arange(int(seconds * RATE)) / RATE + random.random()
        steps = pitch - recorded + random.normal(0, 0.08) + 0.05 * np.sin(2 * np.pi * turns)
        note = interpolate(note, np.cumsum(2 * 2 ** (steps / 12)))
        note[-1000:] *= np.linspace(1, 0, 1000)
        start = end - seconds + random.normal(0, 0.015)
        add_at(sound, note * 0.05 / rms(note) * 10 ** (random.normal(0, 2) / 20), int(start * RATE))
        marks.append(Mark(start, start + seconds, pitch))
    echo = random.standard_normal(RATE) * np.exp(-8 * np.arange(RATE) / RATE)
    echo = padded(echo * room / np.linalg.norm(echo), 0, len(sound))
    return sound + fft.irfft(fft.rfft(sound) * fft.rfft(echo)), marks


def _sdr(song: Audio, part: np.ndarray, marks: list[Mark], method: str) -> float:
    """A note that is refused counts as not removed."""
    settings = NoteSettings(tuple(NoteEdit(mark, mute=True) for mark in marks), extraction=method)
    muted = NoteEditor(song, settings).render(song.read, strict=False)[0](0, song.length)
    inside = np.concatenate([np.arange(round(m.start * RATE), round(m.end * RATE)) for m in marks])
    return float(20 * np.log10(rms(part[inside]) / rms(((song.samples - muted)[0] - part)[inside])))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.notes", description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder that holds notes/")
    parser.add_argument("--minutes", type=float, nargs="*", default=[0.5, 4])
    arguments = parser.parse_args()
    for length in arguments.minutes:
        speed(length)
    if arguments.data:
        quartets(arguments.data)
