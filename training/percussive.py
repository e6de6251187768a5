"""Train the classifier behind P_τ: `python -m training.percussive DRUMS NOTES...`.

It is the paper's L2-regularised, L1-loss linear support-vector classifier, on single frames.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from dsp.drums.bases import paper_stft
from dsp.drums.percussive import MODEL, features
from dsp.ground.audio import Samples
from dsp.ground.reading import read_audio
from dsp.ground.stft import magnitude

RATE = 44_100
DRUM_PREFIXES = ("bd_", "sn_", "drum_", "loop_amen", "loop_breakbeat")
FRAMES_PER_CLASS = 8000


def examples(path: Path, count: int, random: np.random.Generator) -> Samples:
    """Features of sounding frames, each through a random smooth filter, as a basis would be."""
    audio, stft = read_audio(path).between(0, 3).at_rate(RATE), paper_stft(RATE)
    spectra = magnitude(stft.analyse(audio.read, 0, stft.frame_count(audio.length)))
    level = spectra.sum(axis=1)
    spectra = spectra[random.choice(np.flatnonzero(level > 0.03 * level.max()), count)]
    hertz, knots = stft.hertz(RATE), np.linspace(np.log(50), np.log(16_000), 6)
    curves = [np.interp(np.log(hertz + 1), knots, random.normal(0, 1.2, 6)) for _ in spectra]
    return features(spectra * np.exp(curves), hertz)


def split(files: list[Path], random: np.random.Generator) -> list[Samples]:
    """Examples to train on, and those of every fifth file to test on."""
    each = [examples(path, FRAMES_PER_CLASS // len(files), random) for path in files]
    training = [frames for index, frames in enumerate(each) if index % 5]
    return [np.concatenate(training), np.concatenate(each[::5])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drums", type=Path, help="Sonic Pi's folder of samples")
    parser.add_argument("notes", type=Path, nargs="+", help="folders of pitched recordings")
    parser.add_argument("-o", "--output", type=Path, default=MODEL)
    arguments = parser.parse_args()
    drums = [f for f in sorted(arguments.drums.iterdir()) if f.name.startswith(DRUM_PREFIXES)]
    notes = [f for folder in arguments.notes for f in sorted(folder.rglob("*.flac"))]
    random = np.random.default_rng(0)
    (train, train_labels), (test, test_labels) = (
        (np.concatenate([hits, tones]), np.r_[np.ones(len(hits)), np.zeros(len(tones))])
        for hits, tones in zip(split(drums, random), split(notes, random))
    )

    mean, deviation = train.mean(axis=0), train.std(axis=0)
    scaled = (train - mean) / deviation
    machine = LinearSVC(loss="hinge", C=0.05, max_iter=20_000, random_state=0)
    margins = machine.fit(scaled, train_labels).decision_function(scaled)
    # Platt's scaling turns a margin into the log odds of a posterior.
    platt = LogisticRegression().fit(margins[:, None], train_labels)
    weights = platt.coef_[0, 0] * machine.coef_[0] / deviation
    bias = platt.coef_[0, 0] * machine.intercept_[0] + platt.intercept_[0] - weights @ mean
    model = {"weights": weights.round(5).tolist(), "bias": round(float(bias), 5)}
    arguments.output.write_text(json.dumps(model) + "\n")
    right = np.mean((test @ weights + bias > 0) == test_labels)
    print(f"{len(drums)} drum files, {len(notes)} pitched; {right:.1%} of held-out frames right")


if __name__ == "__main__":
    main()
