"""Time and memory of opening and exporting a four-minute song, beside a bare soundfile.read."""

import argparse
import sys
from functools import partial
from pathlib import Path

import soundfile

from benchmarks.common import cpu_seconds, long_song, run
from dsp.ground.reading import read_audio
from dsp.ground.writing import EXPORT_FORMATS, write_audio

IMPORT = "import sys; from dsp.ground.reading import read_audio"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", nargs="?", type=Path, help="a folder of songs; default the demo")
    source = long_song(parser.parse_args().songs, minutes=4)
    song = read_audio(source)
    song = song.with_samples(0.8 * song.samples)  # off the 16-bit grid, so that it is dithered
    idle = run([sys.executable, "-c", IMPORT]).gigabytes
    print("format  open (s)  / soundfile  memory / samples  export (s)")
    for extension in EXPORT_FORMATS:
        path = source.with_name(f"export{extension}")
        export = cpu_seconds(partial(write_audio, path, song))
        ours = cpu_seconds(partial(read_audio, path))
        peer = cpu_seconds(partial(soundfile.read, path, dtype="float32"))
        peak = run([sys.executable, "-c", f"{IMPORT}; read_audio(sys.argv[1])", path]).gigabytes
        memory = (peak - idle) * 1e9 / song.samples.nbytes
        print(f"{extension:7}{ours:9.2f}{ours / peer:13.2f}{memory:18.2f}{export:12.1f}")


if __name__ == "__main__":
    main()
