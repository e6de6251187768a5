"""Processor time of each drum method on a 4-minute stereo pair, against one STFT there and back.

python -m benchmarks.drums [FOLDER OF SONGS]
"""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.common import cpu_seconds, four_minute_pair
from dsp.drums.settings import METHODS, Pairing
from dsp.ground.audio import blocks
from dsp.ground.stft import Stft
from dsp.project import Project, Source, Studio
from dsp.project.drums_stage import JOB, drum_swap


def render(studio: Studio, project: Project, start: int, stop: int) -> None:
    read = drum_swap(JOB.inputs(project, studio)).reader()
    for block in blocks(start, stop, 1 << 18):
        read(*block)


def moves(project: Project) -> Iterator[Project]:
    for step in range(1, 7):
        yield project.with_settings("drums", alpha=40.0 + step, balance=step / 7)
        yield project.with_settings("drums", amount=step / 7)
        yield project.with_settings("drums", room=step / 7)
        yield project.with_settings("drums", mapping=(Pairing(1 + step % 4, 1 + step // 2),))


def main() -> None:
    song, reference = map(Source, four_minute_pair(Path(sys.argv[1]) if sys.argv[1:] else None))
    studio, project = Studio(), Project(song, reference)
    audio = studio.song_layers(project).mix
    studio.reference_layers(project, reference)
    peer = cpu_seconds(lambda: Stft(2048, 512).filter(audio.read, 0, audio.length, lambda x, _: x))
    print(f"one STFT of the song, there and back: {peer:.2f} s")
    for method in METHODS:
        project = project.with_settings("drums", method=method)
        # The first read finishes what is lazy. The paper's methods reuse the first one's hits.
        analysis = cpu_seconds(partial(render, studio, project, 0, audio.rate))
        whole = cpu_seconds(partial(render, studio, project, 0, audio.length))
        waits = [
            cpu_seconds(partial(render, studio, moved, start, start + audio.rate // 2))
            for moved, start in zip(
                moves(project), range(10 * audio.rate, audio.length, 9 * audio.rate)
            )
        ]
        print(
            f"{method:9} analysis {analysis:.2f} s, render {whole:.2f} s "
            f"({(analysis + whole) / peer:.1f} × the STFT); half a second after a slider or a "
            f"mapping {1000 * median(waits):.0f} ms, at worst {1000 * max(waits):.0f} ms"
        )


if __name__ == "__main__":
    main()
