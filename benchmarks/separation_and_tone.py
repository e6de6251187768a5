"""The scorecard's separation and tone cases for each method and its peer, and their speed.

OPENBLAS_NUM_THREADS=1 python -m benchmarks.separation_and_tone DATA
"""

import sys
import time
import tomllib
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import fmean

import librosa
import matchering

from benchmarks.common import four_minute_pair, scratch_folder
from dsp.ground.reading import read_audio
from dsp.ground.stft import Stft
from dsp.project import Project, Source, prepare
from dsp.separation import SeparationSettings, separate

SCORECARD = Path(__file__).parent / "scorecard"
sys.path.insert(0, str(SCORECARD))

import songs  # noqa: E402
from product import Product  # noqa: E402
from sound import Signal, read, write  # noqa: E402


class Method(Product):
    """Stands in for the `timbre` command: `command` is the name of a method or a peer."""

    def run(self, *arguments: object, output: str) -> Path:
        song = read_audio(Path(str(arguments[1])))
        if self.command == "librosa":
            drums = librosa.effects.hpss(song.samples[0])[1]
        else:
            drums = separate(song, SeparationSettings(self.command)).drums[0]
        write(self.folder / "drums.wav", drums)
        return self.folder

    def transfer(self, song: Signal, reference: Signal, *options: object, only: str) -> Signal:
        files = self.save("song", song), self.save("reference", reference)
        if self.command == "matchering":
            result = self.path("result.wav")
            matchering.process(*map(str, files), [matchering.Result(str(result), "FLOAT")])
            return read(result)
        project = Project(*map(Source, files)).with_settings("drums", amount=0)
        return prepare(project.with_settings("tone", method=self.command)).audio().samples[0]


def print_means(name: str, scores: Iterator[tuple[str, float]]) -> None:
    cases = defaultdict(list)
    for measure, value in scores:
        cases[measure].append(value)
    for measure, values in cases.items():
        each = " ".join(f"{value:.2f}" for value in values)
        print(f"{measure:20}{name:12}{fmean(values):6.2f}  cases: {each}", flush=True)


def print_times(folder: Path) -> None:
    song = read_audio(four_minute_pair(folder)[0])

    def timed(work: Callable[[], object]) -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    peer = timed(lambda: Stft(2048, 512).filter(song.read, 0, song.length, lambda x, _: x))
    print(f"4 minutes of stereo, one STFT there and back: {peer:.1f} s")
    jobs = {
        f"separation, {method}": partial(separate, song, SeparationSettings(method))
        for method in ("learned", "hpss")
    }
    for name, work in jobs.items():
        seconds = timed(work)
        speeds = f"{seconds / peer:.1f} × the STFT, {song.seconds / seconds:.0f} × real time"
        print(f"{name:22}{seconds:5.1f} s ({speeds})", flush=True)


def main() -> None:
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    data, scratch = Path(sys.argv[1]), Path(scratch_folder().name)
    own_plan = data / "plan.toml"
    plan = tomllib.loads((own_plan if own_plan.exists() else SCORECARD / "plan.toml").read_text())
    for name in ("learned", "hpss", "librosa"):
        print_means(name, songs.separate(Method(name, scratch), data, plan))
    for name in ("matched", "paper", "matchering"):
        print_means(name, songs.tone(Method(name, scratch), data, plan))
    print_times(data / "songs")


if __name__ == "__main__":
    main()
