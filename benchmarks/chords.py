"""What chords add to a transfer of a 4-minute stereo pair, and how fast a slider answers.

python -m benchmarks.chords

The pair is the demo, repeated, in which every chord changes. Two medleys of real songs have such
alike chords on average that there would be nothing to render.
"""

import sys
import time
from pathlib import Path
from statistics import median

from benchmarks.common import TIMBRE, four_minute_pair, run
from dsp.project import Project, Source, Studio, chords_stage, prepare

MAX_SECONDS, MAX_GIGABYTES = 5, 0.5


def slider_seconds(song: Path, reference: Path) -> list[float]:
    """Processor time from a moved slider to one second of new audio."""
    studio, project = Studio(), Project(Source(song), Source(reference))
    project = project.with_settings("drums", amount=0).with_settings("tone", amount=0)
    notes = chords_stage.plan(
        chords_stage.JOB.inputs(project.with_settings("chords", amount=1), studio)
    ).notes
    print(f"{len(notes)} notes are added or reduced")
    rate = studio.audio(project.song).rate
    costs = []
    for second in range(10, 230, 10):
        began = time.process_time()
        render = prepare(project.with_settings("chords", amount=1 - second / 1000), studio)
        render.read(second * rate, (second + 1) * rate)
        costs.append(time.process_time() - began)
    return costs


def main() -> int:
    song, reference = four_minute_pair()
    command = (*TIMBRE, "transfer", song, reference, "-o", song.with_name("result.wav"))
    without, with_chords = run(command), run((*command, "--chords=1"))
    for name, cost in (("drums and tone", without), ("and chords", with_chords)):
        print(f"{name:15}{cost.seconds:6.1f} s{cost.cpu:6.1f} s of CPU{cost.gigabytes:6.2f} GB")
    seconds, cpu, gigabytes = (more - less for more, less in zip(with_chords, without))
    print(
        f"chords add {seconds:.1f} s (at most {MAX_SECONDS}), {cpu:.1f} s of CPU on all cores "
        f"({cpu / without.cpu:.2f} × the rest) and {gigabytes:.2f} GB (at most {MAX_GIGABYTES})"
    )
    costs = slider_seconds(song, reference)
    print(f"after a slider: {1000 * median(costs):.0f} ms median, {1000 * max(costs):.0f} ms worst")
    return int(seconds > MAX_SECONDS or gigabytes > MAX_GIGABYTES)


if __name__ == "__main__":
    sys.exit(main())
