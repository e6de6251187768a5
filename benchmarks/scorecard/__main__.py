"""Score the `timbre` command on real recordings whose right answer is known. See README.md."""

import argparse
import sys
import tempfile
import tomllib
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import mishaps
import mixes
import notes
import records
import songs
from product import FAILURES, Product

HERE = Path(__file__).parent
JOBS = {
    job.__name__: job
    for job in (
        songs.separate,
        songs.drums,
        songs.tone,
        songs.chords,
        notes.shift,
        notes.notes,
        notes.solos,
        notes.revoice,
        records.layers,
        records.strokes,
        records.drummers,
        records.singers,
        records.harmony,
        mixes.mixes,
        mishaps.mishaps,
    )
}


def read_table(data: Path, name: str) -> songs.Plan:
    """The data folder's own file of that name, or else the one that is kept here."""
    folder = data if (data / name).exists() else HERE
    return tomllib.loads((folder / name).read_text())


def score(job: str, product: Product, data: Path) -> list[str]:
    """Print a line per measure of one job, and return what falls short."""
    plan = read_table(data, "plan.toml")
    targets = read_table(data, "targets.toml")[job]
    cases: dict[str, list[float]] = defaultdict(list)
    try:
        for measure, value in JOBS[job](product, data, plan):
            cases[measure].append(value)
    except FAILURES as error:
        return [f"{job}: {error}"]
    short = []
    for measure, values in cases.items():
        mean, target = fmean(values), targets[measure.split(".")[1]]
        each = " ".join(f"{value:.2f}" for value in values)
        print(f"{measure:24}{mean:7.2f}  target {target:5.2f}  cases: {each}", flush=True)
        if not mean >= target:  # also catches NaN
            short.append(f"{measure} {mean:.2f} < {target}")
    return short


def main() -> int:
    parser = argparse.ArgumentParser(prog="scorecard", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"of {', '.join(JOBS)}; default all")
    parser.add_argument("--command", default="timbre", help="how to start the product")
    parser.add_argument("--data", type=Path, required=True, help="the folder of recordings")
    parser.add_argument("--keep", type=Path, help="leave inputs, results and truths in this folder")
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(JOBS):
        parser.error(f"no such job: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        product = Product(arguments.command, folder)
        short = [s for job in arguments.jobs or JOBS for s in score(job, product, arguments.data)]
    print("short: " + "; ".join(short) if short else "every target is met")
    return bool(short)


if __name__ == "__main__":
    sys.exit(main())
