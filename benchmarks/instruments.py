"""Speed and memory of the instruments job, beside Rubber Band in the same run.

python -m benchmarks.instruments DATA
"""

import argparse
import shutil
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import RATE, TIMBRE, cpu_seconds, run, scratch_folder
from dsp import instruments
from dsp.ground.audio import Audio
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from dsp.instruments import InstrumentSettings
from dsp.instruments.keys import key_sound

SOLO_SECONDS = 240


def report(what: str, values: list[float], target: str) -> None:
    median, worst = 1000 * np.median(values), 1000 * max(values)
    print(f"{what:44}{median:6.0f} ms median {worst:6.0f} ms worst   {target}", flush=True)


def interactive(data: Path) -> None:
    folders = sorted((data / "notes").iterdir())
    notes = [read_audio(sorted(folder.iterdir())[0]) for folder in folders]
    instruments.study(notes[0])  # loads what is imported on first use
    report("learn one note", [cpu_seconds(partial(instruments.study, n)) for n in notes], "500 ms")

    names = instruments.shipped_names()
    shipped = [instruments.open_instrument(instruments.find_instrument(name)) for name in names]
    clicks = [partial(key_sound, it, key) for it in shipped for key in (21, 48, 84)]
    report("key click to finished sound", [*map(cpu_seconds, clicks)], "100 ms")

    seed = instruments.analyse_note(read_audio(data / "notes" / "cello" / "C3.flac"))
    solo = instruments.analyse_solo(read_audio(data / "solos" / "voice.flac"))
    cello = shipped[names.index("cello")]

    def shifted(share: float) -> None:
        settings = InstrumentSettings(ratio=2 ** (2 * share - 1), stretch=1 + share)
        instruments.shift(seed, settings, cello).read(0, RATE)

    def revoiced(share: float) -> None:
        settings = InstrumentSettings(amount=min(2 * share, 1), brightness=share)
        instruments.revoice(solo, cello, settings).read(RATE, 2 * RATE)

    for name, move in (("shift", shifted), ("revoice", revoiced)):
        move(0.9)
        times = [cpu_seconds(partial(move, share)) for share in np.linspace(0.1, 1, 12)]
        report(f"{name} slider to one second of sound", times, "")


def long_solo(data: Path) -> None:
    solos = [read_audio(path).at_rate(RATE) for path in sorted((data / "solos").iterdir())]
    line = np.concatenate([solo.with_channels(1).samples[0] for solo in solos])
    samples = np.resize(line, SOLO_SECONDS * RATE) * np.array([[0.7], [0.5]], np.float32)
    solo, out = (Path(scratch_folder().name) / name for name in ("solo.wav", "out.wav"))
    write_audio(solo, Audio(samples, RATE, encoding="pcm16"))
    ours = run([*TIMBRE, "revoice", solo, "--instrument=trumpet", "-o", out])
    print(
        f"timbre revoice, 4 minutes of stereo: {ours.cpu:.1f} s, "
        f"{SOLO_SECONDS / ours.cpu:.0f} × real time (target 10), "
        f"{ours.gigabytes:.2f} GB (target 1)"
    )
    if shutil.which("rubberband"):
        peer = run(["rubberband", "--quiet", "--formant", "--pitch", "2", solo, out])
        print(f"Rubber Band, shifting it: {peer.cpu:.1f} s; ratio {ours.cpu / peer.cpu:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with notes/ and solos/")
    data = parser.parse_args().data
    print("All times are processor time.")
    interactive(data)
    long_solo(data)


if __name__ == "__main__":
    main()
