"""Every speed and memory target, beside its peer in the same run. Prints a Markdown table.

    python -m benchmarks.speed [--songs FOLDER] [--only PART...]

Needs the `benchmark` extra. The window's rows also need Xvfb, and PulseAudio with its ALSA plug-in
for a sound device that runs in real time.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from benchmarks.common import TIMBRE, Cost, four_minute_pair, long_song, run, scratch_folder
from dsp.separation import NO_VOICE_MODEL, VOICE_MODEL

Row = tuple[str, str, str, bool]
"""What, the target, what was measured, and whether the target holds."""

HPSS = "`librosa.effects.hpss`"
LIBROSA = """
import sys, librosa, soundfile
librosa.effects.hpss(soundfile.read(sys.argv[1], dtype="float32")[0].T.copy())
"""
MATCHERING = """
import sys, matchering
matchering.process(sys.argv[1], sys.argv[2], [matchering.pcm16(sys.argv[3])])
"""


def transfer(song: Path, reference: Path, *flags: str) -> Cost:
    output = Path(scratch_folder().name) / "result.wav"
    return run([*TIMBRE, "transfer", song, reference, *flags, "-o", output])


def typical(costs: Sequence[Cost]) -> Cost:
    """The median time, and the most memory."""
    seconds, cpu, gigabytes = zip(*costs)
    return Cost(statistics.median(seconds), statistics.median(cpu), max(gigabytes))


def commands(songs: Path | None) -> Iterator[Row]:
    """In turns with the peer, since a virtual machine's speed drifts from minute to minute."""
    song, reference = four_minute_pair(songs)
    hpss = [sys.executable, "-c", LIBROSA, song]
    ours, peer = map(typical, zip(*((transfer(song, reference), run(hpss)) for _ in range(3))))
    yield _ratio("`timbre transfer`, defaults, nothing cached", 0.3, HPSS, ours, peer)
    yield _memory("its peak memory", 1.2, ours)
    ours = run([*TIMBRE, "separate", song, "--all", "-o", Path(scratch_folder().name) / "layers"])
    yield _ratio("`timbre separate --all`", 0.18, HPSS, ours, peer)
    yield _memory("its peak memory", 1, ours)


def mastering(songs: Path | None) -> Iterator[Row]:
    pair = four_minute_pair(songs)
    matchering = [sys.executable, "-c", MATCHERING, *pair, pair[0].with_stem("matched")]
    runs = [(transfer(*pair, "--drums=0", "--mix=1"), run(matchering)) for _ in range(2)]
    yield _ratio("`timbre transfer --drums 0 --mix 1`", 2, "Matchering", *map(min, zip(*runs)))


def long(songs: Path | None) -> Iterator[Row]:
    pair = four_minute_pair(songs)
    usual, ours = transfer(*pair), transfer(long_song(songs, minutes=40), pair[1])
    yield _ratio("transfer of a 40-minute song", 11, "the 4-minute one", ours, usual)
    yield _memory("its peak memory", 2.5, ours)


def preview(songs: Path | None) -> Iterator[Row]:
    for minutes in (4, 40):
        with _window(long_song(songs, minutes=minutes), four_minute_pair(songs)[1]) as scene:
            found = scene("preview")
        if minutes == 4:
            yield _seconds("drop a song → drawn and playable", 2, found["drawn"])
        what = f"drop the reference → a changed sound at the playhead, {minutes}-minute song"
        yield _seconds(what, 5, found["changed"])


def start(songs: Path | None) -> Iterator[Row]:
    with _window(*four_minute_pair(songs)) as scene:
        yield _seconds("first start → the demo's result can be heard", 15, scene("demo")["heard"])
        shown = statistics.median(scene("start")["shown"] for _ in range(3))
        yield _seconds("start → window shown, second run", 1.2, shown)


def editing(songs: Path | None) -> Iterator[Row]:
    with _window(*four_minute_pair(songs)) as scene:
        work, reopened = scene("work"), scene("reopen")
    median, worst = work["edit_median"], work["edit_worst"]
    yield (
        "slider, fader, switch or mapping → new samples ready",
        "30 ms median, 100 ms worst",
        f"{median * 1e3:.0f} ms, {worst * 1e3:.0f} ms ({work['edits']} edits)",
        median <= 0.03 and worst <= 0.1,
    )
    what = "longest stall while the timeline zooms or follows playback, during an analysis"
    yield what, "33 ms", f"{work['stall'] * 1e3:.0f} ms", work["stall"] <= 0.033
    what = "dropouts in 60 s of editing during an analysis"
    yield what, "0", str(work["dropouts"]), work["dropouts"] == 0
    yield _seconds("reopen a project whose analysis is cached", 3, reopened["heard"])


def many_songs(songs: Path | None) -> Iterator[Row]:
    with _window(*four_minute_pair(songs)) as scene:
        early, late = scene("songs").values()
    what, measured = "memory after 40 songs, against after 20", f"{late:.2f} GB, {early:.2f} GB"
    yield what, "1.1 ×", measured, late <= 1.1 * early


def _ratio(what: str, limit: float, peer_name: str, ours: Cost, peer: Cost) -> Row:
    ratio = ours.seconds / peer.seconds
    measured = f"{ratio:.2f} × ({ours.seconds:.1f} s against {peer.seconds:.1f} s)"
    return what, f"{limit:g} × {peer_name}", measured, ratio <= limit


def _memory(what: str, limit: float, cost: Cost) -> Row:
    return what, f"{limit:g} GB", f"{cost.gigabytes:.2f} GB", cost.gigabytes <= limit


def _seconds(what: str, limit: float, seconds: float) -> Row:
    return what, f"{limit:g} s", f"{seconds:.2f} s", seconds <= limit


@contextmanager
def _window(song: Path, reference: Path) -> Iterator[Callable[[str], dict[str, float]]]:
    """Runs scenes of window_scenes.py, for a new user who has the voice model."""
    with tempfile.TemporaryDirectory() as home, _real_time_sound(Path(home)) as sound:
        folders = {f"XDG_{kind}_HOME": f"{home}/{kind}" for kind in ("CACHE", "CONFIG", "STATE")}

        def scene(name: str) -> dict[str, float]:
            script = Path(__file__).with_name("window_scenes.py")
            command = ["xvfb-run", "-a", "-s", "-screen 0 1280x720x24", sys.executable, script]
            command += [name, song, reference, f"{home}/saved.timbre"]
            environment = os.environ | sound | folders
            done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
            return json.loads(done.stdout.splitlines()[-1])

        yield scene


@contextmanager
def _real_time_sound(folder: Path) -> Iterator[dict[str, str]]:
    """A private PulseAudio that plays into nothing, at the pace of a sound card."""
    socket, alsa = folder / "pulse.socket", folder / "alsa.conf"
    alsa.write_text("pcm.!default { type pulse }\n")
    command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no"]
    command += ["-L", "module-null-sink norewinds=1"]
    command += ["-L", f"module-native-protocol-unix auth-anonymous=1 socket={socket}"]
    private = {**os.environ, "HOME": str(folder), "XDG_RUNTIME_DIR": str(folder)}
    with subprocess.Popen(command, env=private, stderr=subprocess.DEVNULL) as server:
        try:
            while not socket.exists():
                if server.poll() is not None:
                    raise SystemExit("PulseAudio did not start")
                time.sleep(0.05)
            yield {"ALSA_CONFIG_PATH": str(alsa), "PULSE_SERVER": f"unix:{socket}"}
        finally:
            server.terminate()


def _ticks() -> tuple[int, int]:
    """All processor time so far, and what the host gave to others while this machine wanted it."""
    kinds = [int(count) for count in Path("/proc/stat").read_text().split()[1:9]]
    return sum(kinds), kinds[-1]


def main() -> None:
    every = preview, commands, mastering, long, editing, start, many_songs
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description="Measure every speed and memory target.")
    parser.add_argument("--songs", type=Path, help="a folder of music; by default, the demo")
    parser.add_argument("--only", choices=parts, nargs="+", default=parts)
    arguments = parser.parse_args()
    if not VOICE_MODEL.installed:
        raise SystemExit(NO_VOICE_MODEL)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the peers were compiled when installed
    before = _ticks()
    print("| What | Target | Measured | Met |\n|---|---|---|---|")
    for name in arguments.only:
        for what, target, measured, met in parts[name](arguments.songs):
            print(f"| {what} | {target} | {measured} | {'yes' if met else '**no**'} |", flush=True)
    every_tick, stolen = (now - then for now, then in zip(_ticks(), before))
    print(f"\nOther virtual machines took {stolen / every_tick:.0%} of the processor time.")


if __name__ == "__main__":
    main()
