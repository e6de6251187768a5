"""The share of the time that chords are named rightly, on generated songs with drums and a tune.

python -m benchmarks.chord_names
"""

from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks import band
from benchmarks.beats import FIRST_SEED
from benchmarks.common import scratch_folder
from dsp.chords import KINDS
from dsp.project import Project, Studio, chords_hearing, chords_stage

TRIAD = {0, 3, 4, 6, 7}


def main() -> None:
    styles = defaultdict(list)
    for song in band.songs(Path(scratch_folder().name), takes=2, first_seed=FIRST_SEED):
        studio = Studio()
        inputs = chords_stage.JOB.inputs(Project(studio.hold(song.audio)), studio)
        heard = chords_hearing.song_chords(inputs)
        for (root, intervals), start, end in zip(song.chords, song.bars, song.bars[1:]):
            moments = np.linspace(start, end, 9)[1::2]
            for index in np.searchsorted(heard.harmony.times, moments) - 1:
                chord = heard.names[index]
                found = set(KINDS[chord.kind].intervals) if chord and chord.root == root else set()
                right = bool(found), found & TRIAD == intervals & TRIAD, found == intervals
                styles[song.name.split(",")[0]].append(right)
    styles["all"] = [right for rights in styles.values() for right in rights]
    print("style        root  triad  whole chord")
    for style, rights in styles.items():
        print(f"{style:12}", *(f"{share:4.0%}  " for share in np.mean(rights, axis=0)))


if __name__ == "__main__":
    main()
