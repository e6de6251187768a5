"""Is a shifted note still right after its first second? The scorecard's `shift` cases, by second.

    python -m benchmarks.instruments_whole_note DATA/notes [INSTRUMENT...]

Every other note is learned, and a note about an octave away is shifted to a pitch that was not.
Figures are the cut in squared distance to the real note's 20 relative harmonics, against a tape
shift of the seed. "Decay" is the error in a plucked note's level in its second second.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import RATE
from dsp import instruments
from dsp.ground.audio import Audio, padded, resample, rms
from dsp.ground.pitch import midi_to_hertz, parse_note
from dsp.ground.reading import read_audio
from dsp.ground.stft import Stft, magnitude
from training.partial_likeness import MEASURED

Learner = Callable[[list[Path]], instruments.Instrument]


def opened(path: Path) -> Audio:
    return read_audio(path).at_rate(RATE).with_channels(1)


def second_of(signal: np.ndarray, second: int) -> np.ndarray:
    start = int(np.argmax(np.abs(signal) > 0.05 * np.abs(signal).max())) + second * RATE
    return signal[start : start + RATE]


def harmonics(signal: np.ndarray, pitch: int) -> np.ndarray:
    stft = Stft(8192, 2048)
    spectra = stft.analyse(lambda a, b: padded(signal[None], a, b), 0, len(signal) // 2048 + 1)
    numbers = np.round(stft.hertz(RATE) / midi_to_hertz(pitch)).astype(int)
    amplitudes = np.sqrt(np.bincount(numbers, np.square(magnitude(spectra)).mean(axis=0), 21)[1:21])
    return amplitudes / (np.linalg.norm(amplitudes) + 1e-12)


def cases(folder: Path, learn: Learner) -> Iterator[tuple[int, bool, list[np.ndarray]]]:
    """The pitch, whether it sustains, and our note, the tape's and the real one."""
    files = {parse_note(p.stem.split("_")[0]) or 0: p for p in sorted(folder.iterdir())[::-1]}
    known, unseen = sorted(files)[::2], sorted(files)[1::2]
    instrument, middle = learn([files[pitch] for pitch in known]), float(np.median(known))

    def nearest(pitches: list[int], wanted: float) -> int:
        return min(pitches, key=lambda pitch: abs(pitch - wanted))

    for pitch in {nearest(unseen, middle + offset) for offset in (-9, -4, 4, 9)}:
        start = nearest(known, pitch + (11 if pitch < middle else -11))
        seed, ratio = opened(files[start]), 2 ** ((pitch - start) / 12)
        settings = instruments.InstrumentSettings(ratio=ratio)
        ours = instruments.shift(instruments.analyse_note(seed), settings, instrument)
        tape = resample(seed.samples[0], RATE * ratio, RATE)
        yield (
            pitch,
            instrument.sustains,
            [ours.read(0, ours.length)[0], tape, opened(files[pitch]).samples[0]],
        )


def report(folders: list[Path], learn: Learner) -> None:
    errors, decays = np.zeros((len(folders), 2, 2)), []
    for folder, error in zip(folders, errors):
        for pitch, sustains, signals in cases(folder, learn):
            for second in (0, 1):
                *tried, real = (harmonics(second_of(x, second), pitch) for x in signals)
                error[second] += np.square(np.array(tried) - real).sum(axis=1)
            if not sustains:
                falls = [
                    20 * np.log10(rms(second_of(x, 1)) / rms(second_of(x, 0))) for x in signals[::2]
                ]
                decays.append(abs(falls[0] - falls[1]))
        first, later = 1 - error[:, 0] / error[:, 1]
        print(
            f"{folder.name:18} first second {first:5.2f}   second second {later:5.2f}", flush=True
        )
    first, later = 1 - errors[..., 0].sum(axis=0) / errors[..., 1].sum(axis=0)
    print(f"{'all':18} first second {first:5.2f}   second second {later:5.2f}   target 0.70")
    if decays:
        print(f"decay: {np.mean(decays):.1f} dB from the real note's, over {len(decays)} notes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notes", type=Path, help="a folder with one folder an instrument")
    parser.add_argument("names", nargs="*", default=MEASURED, metavar="INSTRUMENT")
    arguments = parser.parse_args()
    folders = [arguments.notes / name for name in arguments.names]
    report(folders, lambda paths: instruments.learn([*map(opened, paths)])[0])


if __name__ == "__main__":
    main()
