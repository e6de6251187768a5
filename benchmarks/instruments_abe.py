"""Abe's experiment (§4): how much nearer to real notes does pitch dependence bring a shifted one?

    python -m benchmarks.instruments_abe DATA/notes

Each instrument's notes are dealt into folds. One fold is learned, and its notes are shifted to the
pitches of the rest. Figures are the cut in Eq. 13's spectral distance and Eq. 14's MFCC distance,
against a baseline that keeps the seed's harmonics and noise, over each note's first second.

The paper cancels the performance, by taking envelopes and pitch trajectory from the real note.
Rubber Band cannot, so everything is measured again with the seed's own, as a user gets it.
"""

import argparse
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import librosa
import numpy as np

from benchmarks.common import RATE, scratch_folder
from dsp.ground.audio import padded, rms
from dsp.ground.reading import read_audio
from dsp.instruments import Instrument, Seed, analyse_note
from dsp.instruments.features import Timbre
from dsp.instruments.performance import Performance

PROTOCOLS = ("performance cancelled", "as a user gets it")
Distances = dict[tuple[str, str], np.ndarray]


def described(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The magnitude spectrogram and 12 MFCCs, from the attack and at one level."""
    start = int(np.argmax(np.abs(signal) > 0.05 * np.abs(signal).max()))
    head = padded(signal, start, start + RATE)
    spectrogram = np.abs(librosa.stft(head / rms(head)))
    mel = librosa.feature.melspectrogram(S=spectrogram**2, sr=RATE, n_mels=40)
    return spectrogram, librosa.feature.mfcc(S=librosa.power_to_db(mel), n_mfcc=13)[1:]


def distance(ours: np.ndarray, real: np.ndarray) -> float:
    """Eq. 13 between spectrograms, and Eq. 14 between MFCCs. Both are (rows, frames)."""
    return float(np.square(ours - real).sum() / ours.shape[1])


def rubber_band(path: Path, semitones: float, *flags: str) -> np.ndarray:
    out = Path(scratch_folder().name) / "shifted.wav"
    words = ["rubberband", "--quiet", *flags, f"--pitch={semitones}", str(path), str(out)]
    subprocess.run(words, check=True, capture_output=True)
    return read_audio(out).at_rate(RATE).samples[0]


def attempts(
    instrument: Instrument, path: Path, seed: Seed, real: Seed
) -> Iterator[tuple[tuple[str, str], np.ndarray]]:
    pitch, note = real.note.pitch, seed.note
    timbres = {
        "baseline": Timbre(note.harmonics, note.noise_shape, note.stiffness),
        "cubic": instrument.timbre(pitch, "paper", note),
        "blend": instrument.timbre(pitch, "blend", note),
    }
    for protocol, player in zip(PROTOCOLS, (real, seed)):
        for name, timbre in timbres.items():
            played = Performance(
                player.note, timbre, pitch=pitch, stretch=1, rate=RATE, seed=player
            )
            yield (protocol, name), played.read(0, RATE * 5 // 4)[0]
    for flags in ((), ("--formant",)):
        name = " ".join(("Rubber Band", *flags))
        yield (PROTOCOLS[1], name), rubber_band(path, pitch - note.pitch, *flags)


def cross_validated(folder: Path, folds: int, trials: int) -> Distances:
    """Summed distances over a seeded sample of the pairs that lie within two octaves."""

    @cache
    def model(path: Path) -> Seed:
        return analyse_note(read_audio(path).at_rate(RATE).with_channels(1))

    # Like the paper, one dynamic only: piano notes are named like C4_p.flac.
    paths = [path for path in folder.iterdir() if not path.stem.endswith("_p")]
    paths.sort(key=lambda path: model(path).note.pitch)
    pairs = [
        (index % folds, seed, real)
        for index, seed in enumerate(paths)
        for other, real in enumerate(paths)
        if (index - other) % folds and abs(model(seed).note.pitch - model(real).note.pitch) <= 24
    ]
    totals: Distances = defaultdict(lambda: np.zeros(2))
    for pick in np.random.default_rng(0).permutation(len(pairs))[:trials]:
        fold, seed, real = pairs[pick]
        instrument = Instrument(folder.name, tuple(model(path).note for path in paths[fold::folds]))
        truth = described(model(real).audio.samples[0])
        for key, signal in attempts(instrument, seed, model(seed), model(real)):
            totals[key] += [distance(a, b) for a, b in zip(described(signal), truth)]
    return totals


def cut(totals: Distances, protocol: str, name: str) -> str:
    spectral, mfcc = 100 * (1 - totals[protocol, name] / totals[protocol, "baseline"])
    return f"{spectral:7.2f}% spectral {mfcc:7.2f}% MFCC"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("notes", type=Path, help="a folder with one folder an instrument")
    parser.add_argument("--folds", type=int, default=3)
    parser.add_argument("--trials", type=int, default=12, help="for each instrument")
    arguments = parser.parse_args()
    overall: Distances = defaultdict(lambda: np.zeros(2))
    for folder in sorted(arguments.notes.iterdir()):
        totals = cross_validated(folder, arguments.folds, arguments.trials)
        print(f"{folder.name:18} blend {cut(totals, PROTOCOLS[0], 'blend')}", flush=True)
        for key, value in totals.items():
            overall[key] += value
    for protocol, name in overall:
        if name != "baseline":
            print(f"{protocol:24}{name:24}{cut(overall, protocol, name)}")


if __name__ == "__main__":
    main()
