"""How many hits of real drummers are found inside their bands, against published annotations.

python -m benchmarks.drum_hits --data DIR
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

from dsp.drums import find_kit
from dsp.ground.audio import rms
from dsp.ground.reading import read_audio
from dsp.separation import separate

LABELS = {"kick": 0, "snare": 1, "hihat": 3}
TOLERANCE_SECONDS = 0.03


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the scorecard's recordings")
    counts: Counter[tuple[str, str, str]] = Counter()
    for folder in sorted((parser.parse_args().data / "bands").iterdir()):
        band, drums = (read_audio(folder / f"{name}.flac") for name in ("rest", "drums"))
        # As in the scorecard, the drums are 3 dB under the band.
        drums = drums.with_samples(drums.samples * rms(band.samples) / rms(drums.samples) / 2**0.5)
        mix = band.with_samples(band.samples + drums.samples)
        rows = [line.split("\t") for line in (folder / "hits.tsv").read_text().splitlines()[1:]]
        for source, stem in (("mix", None), ("stem", drums)):
            kit = find_kit(separate(mix, drums=stem))
            for label, index in LABELS.items():
                played = np.array([float(seconds) for seconds, name in rows if name == label])
                found = drum.hits / kit.rate if (drum := kit.drums[index]) else np.empty(0)
                close = np.abs(found[:, None] - played) < TOLERANCE_SECONDS
                counts[source, label, "right"] += min(close.any(0).sum(), close.any(1).sum())
                counts[source, label, "played"] += len(played)
                counts[source, label, "found"] += len(found)
    for source in ("mix", "stem"):
        for label in LABELS:
            right, played, found = (counts[source, label, n] for n in ("right", "played", "found"))
            print(f"{source:5}{label:6}{right:4} of {played} found, {found - right} others")


if __name__ == "__main__":
    main()
