"""Beats, bar lines and keys against the truth, beside librosa's tracker.

    python -m benchmarks.beats [DATA]

DATA is the scorecard's folder; its records have beats and bar lines that people annotated. Scores
are F-measures within 70 ms. The generated songs need FluidSynth, as benchmarks/band.py says.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import librosa
import numpy as np

from benchmarks import band
from benchmarks.common import scratch_folder
from dsp.ground.audio import Audio, mono
from dsp.ground.key import Key
from dsp.ground.reading import read_audio
from dsp.project import Project, Studio

FIRST_SEED = 100  # the method was designed on the songs from seed 0
Case = tuple[str, Audio, np.ndarray, np.ndarray, Key | None]


def f_measure(found: np.ndarray, truth: np.ndarray) -> float:
    found = found[(found > truth[0] - 0.1) & (found < truth[-1] + 0.1)]
    right = (np.abs(found[:, None] - truth) < 0.07).any(axis=0).sum()
    return 2 * right / (len(found) + len(truth))


def records(data: Path) -> Iterator[Case]:
    for table in sorted(data.glob("records/*/beats.tsv")):
        stems = [read_audio(path).with_channels(2) for path in table.parent.glob("*.flac")]
        times, places = np.loadtxt(table, skiprows=1).T
        song = stems[0].with_samples(sum(stem.samples for stem in stems))
        yield table.parent.name, song, times, times[places == 1], None


def generated() -> Iterator[Case]:
    for song in band.songs(Path(scratch_folder().name), first_seed=FIRST_SEED):
        yield song.name, song.audio, song.beats, song.bars[:-1], Key(song.tonic, song.minor)


def report(title: str, cases: Iterator[Case]) -> None:
    scores, keys = [], []
    for name, audio, times, bars, key in cases:
        studio = Studio()
        project = Project(studio.hold(audio))
        beats, heard = studio.song_beats(project), studio.song_key(project)
        peer = librosa.beat.beat_track(y=mono(audio.samples), sr=audio.rate, units="time")[1]
        pairs = (beats.times, times), (beats.bar_starts, bars), (peer, times)
        scores.append([f_measure(*pair) for pair in pairs])
        keys += [bool(heard and heard.name == key.name)] if key else []
        found = f"{beats.tempo:5.1f} {beats.metre} {heard.name if heard else 'no key':9}"
        print(f"  {name:26}{found}", np.round(scores[-1], 2), key.name if key else "", flush=True)
    means = "beats {:.2f}, bar lines {:.2f}, librosa's beats {:.2f}".format(*np.mean(scores, 0))
    print(f"{title}: {means}" + f", keys {sum(keys)} of {len(keys)}" * bool(keys))


if __name__ == "__main__":
    if sys.argv[1:]:
        report("records", records(Path(sys.argv[1])))
    report("generated", generated())
