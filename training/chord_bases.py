"""Learn the universal chord bases (Eq. 5): `python -m training.chord_bases SONG...`.

A song is a file, or a folder of stems, of which those named like drums are left out.
"""

import argparse
import json
import re
from pathlib import Path

import numpy as np

from dsp.chords import KINDS, chord_name, learn_bases, universal_bases
from dsp.chords.patterns import BASES_FILE
from dsp.chords.voicing import rotated
from dsp.ground.audio import Audio, add_at
from dsp.ground.reading import read_audio
from dsp.project import Project, Studio, chords_hearing, chords_stage

STEM_SUFFIXES = (".wav", ".flac", ".ogg", ".m4a")
UNPITCHED = re.compile(
    "kick|snare|hat|hh|clap|beat|drum|perc|prc|fill|tom|cymbal|crash|ride|shak|tops|sweep|rise|fx",
    re.IGNORECASE,
)
MIN_CHORD_SECONDS = 0.8
CHORDS_PER_SONG = 60  # so that no one song sets a basis


def read_song(path: Path) -> Audio:
    if not path.is_dir():
        return read_audio(path)
    files = [file for file in sorted(path.iterdir()) if file.suffix in STEM_SUFFIXES]
    if not (files := [file for file in files if not UNPITCHED.search(file.stem)]):
        raise SystemExit(f"{path}: there are no pitched stems in it")
    stems = map(read_audio, files)
    song = next(stems).with_channels(2)
    for stem in stems:
        add_at(song.samples, stem.at_rate(song.rate).with_channels(2).samples, 0)
    return song


def chords_of(path: Path, random: np.random.Generator) -> np.ndarray:
    studio = Studio()
    inputs = chords_stage.JOB.inputs(Project(studio.hold(read_song(path))), studio)
    song = chords_hearing.song_chords(inputs)
    long = rotated(song.harmony.chroma, song.roots)[song.harmony.weights > MIN_CHORD_SECONDS]
    return random.permutation(long)[:CHORDS_PER_SONG]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", nargs="+", type=Path, metavar="SONG")
    parser.add_argument("-o", "--output", type=Path, default=BASES_FILE)
    arguments = parser.parse_args()
    random = np.random.default_rng(0)
    data = np.vstack([chords_of(path, random) for path in arguments.songs]).astype(float)
    bases, shares = learn_bases(data)
    # Saved projects number the bases, so each takes its kind's place. Those that are no whole
    # chord are dropped, and a kind that was not found keeps the basis that it has.
    learned, bases = bases, universal_bases().copy()
    names = [chord_name(basis) for basis in learned]
    for number, kind in enumerate(KINDS):
        if kind.name in names:
            bases[number], share = learned[names.index(kind.name)], shares[names.index(kind.name)]
            print(f"{kind.name:8}{share:5.0%} ", " ".join(f"{x:.2f}" for x in bases[number]))
    model = {"songs": len(arguments.songs), "chords": len(data), "bases": bases.round(3).tolist()}
    arguments.output.write_text(json.dumps(model) + "\n", "utf-8")


if __name__ == "__main__":
    main()
