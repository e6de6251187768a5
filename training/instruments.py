"""Rebuild resources/instruments from a folder that holds one folder of notes an instrument.

python -m training.instruments DATA/notes
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from dsp.ground.pitch import parse_note
from dsp.ground.reading import read_audio
from dsp.instruments import learn, save_instrument
from dsp.instruments.storage import SHIPPED, SUFFIX

MOST_NOTES = 16
TONEJS = (
    "Learned from tonejs-instruments (N. Brosowsky), from VSCO 2 (Versilian Studios), Karoryfer, "
    "the University of Iowa, and Freesound users flcellogrl and quartertone. CC BY 3.0."
)
CREDITS = {"saxophone": "Learned from Weresax, Karoryfer Samples. CC0."}


def chosen_files(folder: Path) -> list[Path]:
    """Evenly spread over the range. Files are named like Cs4.flac, or Cs4_f.flac for forte."""
    by_pitch = {
        parse_note(path.stem.split("_")[0]): path for path in sorted(folder.iterdir())[::-1]
    }
    paths = [by_pitch[pitch] for pitch in sorted(filter(None, by_pitch))]
    picks = np.unique(np.linspace(0, len(paths) - 1, MOST_NOTES).round().astype(int))
    return [paths[index] for index in picks]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notes", type=Path)
    SHIPPED.mkdir(exist_ok=True)
    for folder in sorted(parser.parse_args().notes.iterdir()):
        recordings = [read_audio(path) for path in chosen_files(folder)]
        instrument, notices = learn(recordings, folder.name.replace("_", " "))
        path = SHIPPED / f"{folder.name}{SUFFIX}"
        save_instrument(path, replace(instrument, credit=CREDITS.get(folder.name, TONEJS)))
        pitches = " ".join(f"{note.pitch:.1f}" for note in instrument.notes)
        print(f"{folder.name}: {path.stat().st_size >> 10} kB, {pitches}", *notices, flush=True)


if __name__ == "__main__":
    main()
