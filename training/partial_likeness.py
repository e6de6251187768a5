"""Fit resources/models/partial_likeness.json: how alike the partials of an instrument's notes are.

    python -m training.partial_likeness DATA/notes

Every other note of an instrument foretells the notes between, in their first and second seconds.
The instruments that the scorecard's `shift` job measures are left out.
"""

import argparse
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np
import scipy

from dsp.ground.reading import read_audio
from dsp.instruments import Note, learn
from dsp.instruments.course import stages
from dsp.instruments.features import low_partials, neighbours
from dsp.instruments.likeness import FITTED, Likeness
from training.instruments import chosen_files

MEASURED = ("bassoon", "trumpet", "trombone", "clarinet", "cello", "piano", "guitar_acoustic")
# Where the search starts: resonances are narrow and lasting, formants about an octave wide.
START = Likeness(
    0.4, (0.5, 1, 70), (0.3, 15, 20), (6, 26, 48), (2, 14, 36), (0.1, 0.05, 14), (0.3, 16, 0.3)
)
GUESS = np.log(np.hstack(astuple(START)))
CAUTION = 0.05  # the cost of straying from the guess, since ten instruments are few
STEPS = 3

Trial = tuple[np.ndarray, np.ndarray, float, np.ndarray]
"""The known notes' pitches and partials, and the pitch and partials to foretell."""


def trials(notes: Sequence[Note]) -> Iterator[Trial]:
    def partials(note: Note, second: int) -> np.ndarray:
        frames = (second and stages(note)[0]) or note.head
        return low_partials(np.sqrt(np.square(note.amplitudes[frames]).mean(axis=0)))

    for index, note in enumerate(notes):
        near = neighbours(notes[1 - index % 2 :: 2], note.pitch)
        second = index // 2 % 2
        known = np.array([partials(other, second) for other in near])
        yield np.array([other.pitch for other in near]), known, note.pitch, partials(note, second)


def likeness_of(logs: np.ndarray) -> Likeness:
    compression, *rest = np.exp(logs).tolist()
    return Likeness(compression, *zip(rest[::3], rest[1::3], rest[2::3]))


def error(likeness: Likeness, cases: Sequence[Trial]) -> float:
    """Mean squared distance, in amplitude and in its root, so that weak partials count too."""
    total = 0.0
    for pitches, known, pitch, truth in cases:
        guess = likeness.foretell(pitches, known, pitch)
        guess /= np.linalg.norm(guess)
        total += np.square(guess - truth).sum() + np.square(guess**0.5 - truth**0.5).sum() / 2
    return total / len(cases)


def fit(instruments: Sequence[Sequence[Note]]) -> Likeness:
    cases = [trial for notes in instruments for trial in trials(notes)]
    first = error(likeness_of(GUESS), cases)

    def cost(logs: np.ndarray) -> float:
        return error(likeness_of(logs), cases) / first + CAUTION * np.square(logs - GUESS).sum()

    best = scipy.optimize.minimize(cost, GUESS, method="L-BFGS-B", options={"maxiter": STEPS})
    likeness = likeness_of(np.log([float(f"{value:.3g}") for value in np.exp(best.x)]))
    print(f"{len(cases)} notes: error {first:.4f} to {error(likeness, cases):.4f}")
    return likeness


def save(likeness: Likeness) -> None:
    rounded = {name: np.round(value, 4).tolist() for name, value in asdict(likeness).items()}
    lines = ",\n".join(f' "{name}": {json.dumps(value)}' for name, value in rounded.items())
    FITTED.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notes", type=Path, help="a folder with one folder an instrument")
    folders = [f for f in sorted(parser.parse_args().notes.iterdir()) if f.name not in MEASURED]
    save(fit([learn([*map(read_audio, chosen_files(folder))])[0].notes for folder in folders]))


if __name__ == "__main__":
    main()
