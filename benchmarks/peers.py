"""Other tools behind the `timbre` command line, so that the scorecard can score them.

    python benchmarks/scorecard JOB --data DATA --command "python -m benchmarks.peers"

`transfer` is Matchering with its defaults, for `mixes` and `tone`; `separate` is librosa's HPSS.
"""

import argparse
from pathlib import Path

import librosa
import matchering
import soundfile


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=("transfer", "separate"))
    parser.add_argument("recordings", nargs="+")
    parser.add_argument("-o", dest="output", type=Path, required=True)
    arguments, _amounts = parser.parse_known_args()
    if arguments.command == "transfer":
        result = matchering.Result(str(arguments.output), "FLOAT")
        matchering.process(*arguments.recordings, [result])
    else:
        song, rate = soundfile.read(arguments.recordings[0], dtype="float32")
        drums = librosa.effects.hpss(song.T)[1]
        arguments.output.mkdir()
        soundfile.write(arguments.output / "drums.wav", drums.T, rate, "FLOAT")


if __name__ == "__main__":
    main()
