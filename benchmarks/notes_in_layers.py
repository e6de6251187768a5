"""The sung line and the bass line of a record: how fast they are listed, and how rightly.

    python -m benchmarks.notes_in_layers DATA/records

The truth is what the same tracker finds in the record's own stem, so the figures show what
separation costs. "Tuned" is how far the singer's notes lie from the key, before and after,
and the change in the song's level.
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

import librosa
import numpy as np

from benchmarks.common import RATE
from dsp.ground.audio import Audio, mono, rms
from dsp.ground.four_layers import FourLayers
from dsp.ground.progress import QUIET
from dsp.ground.reading import read_audio
from dsp.notes import Catalogue, Contour, NoteSettings
from dsp.notes.remembering import own_memory
from dsp.notes.tuning import correction, held_pitch
from dsp.project import Project, Studio, notes_stage

HELD = 0.25  # seconds


def stems_of(folder: Path) -> FourLayers:
    stems = {
        name: read_audio(folder / f"{name}.flac").with_channels(2)
        for name in ("drums", "bass", "voice", "other")
    }
    mix = Audio(sum(stem.samples for stem in stems.values()), RATE, folder.name)
    return FourLayers(mix, stems["drums"], stems["bass"], stems["voice"])


def catalogue_of(four: FourLayers) -> Catalogue:
    return Catalogue(four.mix, lambda _: four, own_memory(), has_voice=True)


def speed(record: FourLayers, minutes: Sequence[float]) -> None:
    """Once the layers exist. The peer only tracks the pitch, and lists no notes."""
    spent = []
    for length in (0.1, *minutes):  # the first warms up
        mix, voice = (
            Audio(
                np.stack([np.resize(side, round(length * 60 * RATE)) for side in x.samples]), RATE
            )
            for x in (record.mix, record.audio("voice"))
        )
        began = time.process_time()
        notes = catalogue_of(FourLayers(mix, mix, mix, voice)).notes("voice")
        spent.append(time.process_time() - began)
        librosa.yin(mono(voice.samples), fmin=70, fmax=1400, sr=RATE, hop_length=441)
        peer = time.process_time() - began - spent[-1]
        if len(spent) > 1:
            print(
                f"{length:g} min: {len(notes)} sung notes in {spent[-1]:.2f} s of processor time, "
                f"{spent[-1] / peer:.2f} × librosa's YIN (target for 4 min: 5 s)"
            )
    times = minutes[-1] / minutes[0]
    print(f"{times:g} × the length: {spent[-1] / spent[1]:.1f} × the time (target {1.1 * times:g})")


def agreement(found: Sequence[Contour], truth: Sequence[Contour]) -> tuple[float, float]:
    """The share of the found notes' time that is right, and of the true notes' that is found."""

    def covered(notes: Sequence[Contour], others: Sequence[Contour]) -> float:
        shared = (
            max(min(a.end, b.end) - max(a.start, b.start), 0)
            for a in notes
            for b in others
            if abs(a.centre - b.centre) < 0.8
        )
        return sum(shared) / max(sum(note.seconds for note in notes), 1e-9)

    return covered(found, truth), covered(truth, found)


def quality(records: Sequence[FourLayers]) -> None:
    print(f"{'':10}{'voice right, found':>20}{'bass right, found':>20}{'tuned, cents':>16}")
    rows = []
    for record in records:
        studio, truth = Studio(), catalogue_of(record)
        inputs = notes_stage.JOB.inputs(
            Project(studio.hold(record.mix), notes=NoteSettings(tune=1)), studio
        )
        row = [
            x
            for layer in ("voice", "bass")
            for x in agreement(inputs.song_notes(layer), truth.notes(layer))
        ]
        tuned, key = notes_stage.edited(inputs, QUIET)[0], inputs.song_key()
        voice = tuned.with_samples(
            tuned.samples - record.mix.samples + record.audio("voice").samples
        )
        for four in (record, FourLayers(tuned, record.drums, record.bass, voice)):
            held = [note for note in catalogue_of(four).notes("voice") if note.seconds > HELD]
            row.append(100 * np.median([abs(correction(held_pitch(n), key, "key")) for n in held]))
        row.append(20 * np.log10(rms(tuned.samples) / rms(record.mix.samples)))
        rows.append(row)
        print(_line(record.mix.name, row), flush=True)
    print(_line("mean", np.mean(rows, axis=0).tolist()))


def _line(name: str, row: Sequence[float]) -> str:
    return (
        f"{name:10}"
        + "".join(f"{x:10.2f}" for x in row[:4])
        + f"{row[4]:10.0f} to {row[5]:2.0f}{row[6]:8.2f} dB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path, help="a folder of folders with four stems each")
    parser.add_argument("--minutes", type=float, nargs=2, default=[0.4, 4])
    arguments = parser.parse_args()
    records = [stems_of(folder) for folder in sorted(arguments.records.iterdir())]
    speed(records[0], arguments.minutes)
    quality(records)


if __name__ == "__main__":
    main()
