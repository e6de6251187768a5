"""Every speed and memory target, beside its peer in the same run. Prints a Markdown table.

    python -m benchmarks.speed [--songs FOLDER] [--only commands|layers|long|window]

Needs the `benchmark` extra. The window's rows also need Xvfb, and PulseAudio with its ALSA plug-in
for a sound device that runs in real time.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.common import TIMBRE, Cost, four_minute_pair, long_song, run, scratch_folder
from dsp.separation import NO_VOICE_MODEL, VOICE_MODEL

Row = tuple[str, str, str, bool]
"""What, the target, what was measured, and whether the target holds."""

LIBROSA = """
import sys, librosa, soundfile
librosa.effects.hpss(soundfile.read(sys.argv[1], dtype="float32")[0].T.copy())
"""
MATCHERING = """
import sys, matchering
matchering.process(sys.argv[1], sys.argv[2], [matchering.pcm16(sys.argv[3])])
"""


def best_of(times: int, *command: object) -> Cost:
    return min(run(command) for _ in range(times))


def transfer(times: int, song: Path, reference: Path, *flags: str) -> Cost:
    output = Path(scratch_folder().name) / "result.wav"
    return best_of(times, *TIMBRE, "transfer", song, reference, *flags, "-o", output)


def commands(songs: Path | None) -> Iterator[Row]:
    song, reference = four_minute_pair(songs)
    ours, peer = transfer(2, song, reference), best_of(1, sys.executable, "-c", LIBROSA, song)
    what = "`timbre transfer`, whole process, nothing cached"
    yield _ratio(what, 0.3, "`librosa.effects.hpss`", ours, peer)
    yield from four_layers(song, peer)
    tone = transfer(2, song, reference, "--drums=0")
    peer = best_of(2, sys.executable, "-c", MATCHERING, song, reference, song.with_stem("matched"))
    yield _ratio("the same with `--drums 0`", 1.5, "Matchering", tone, peer)
    yield "peak memory of the transfer", "1.5 GB", f"{ours.gigabytes:.2f} GB", ours.gigabytes <= 1.5


def layers(songs: Path | None) -> Iterator[Row]:
    song = long_song(songs, minutes=4)
    yield from four_layers(song, run([sys.executable, "-c", LIBROSA, song]))


def four_layers(song: Path, peer: Cost) -> Iterator[Row]:
    if not VOICE_MODEL.installed:
        raise SystemExit(NO_VOICE_MODEL)
    ours = run([*TIMBRE, "separate", song, "--all", "-o", Path(scratch_folder().name) / "layers"])
    yield _ratio("`timbre separate --all`", 0.18, "`librosa.effects.hpss`", ours, peer)
    cpu = f"{ours.cpu / peer.cpu:.2f} × ({ours.cpu:.1f} s against {peer.cpu:.1f} s)"
    yield "its processor time, on all cores together", "", cpu, True
    yield "its peak memory", "1 GB", f"{ours.gigabytes:.2f} GB", ours.gigabytes <= 1


def long(songs: Path | None) -> Iterator[Row]:
    song, reference = four_minute_pair(songs)
    short = transfer(1, song, reference)
    ours = transfer(1, long_song(songs, minutes=40), reference)
    yield _ratio("a 40-minute song", 11, "the 4-minute one", ours, short)
    yield "its peak memory", "5 GB", f"{ours.gigabytes:.2f} GB", ours.gigabytes <= 5


def window(songs: Path | None) -> Iterator[Row]:
    pair, home = four_minute_pair(songs), Path(scratch_folder().name) / "home"
    folders = {f"XDG_{kind}_HOME": kind for kind in ("CACHE", "CONFIG", "DATA", "STATE")}
    with _real_time_sound(home) as sound:
        environment = {**os.environ, **sound} | {k: str(home / v) for k, v in folders.items()}

        def scene(name: str) -> dict[str, Any]:
            script = Path(__file__).with_name("window_scenes.py")
            command = ["xvfb-run", "-a", "-s", "-screen 0 1280x720x24", sys.executable, script]
            command += [name, *pair, home / "saved.timbre"]
            done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
            return json.loads(done.stdout.splitlines()[-1])

        scenes = map(scene, ("start", "start", "work", "reopen", "songs"))
        first, second, work, reopened, memory = scenes
    median, worst = work["slider_median"], work["slider_worst"]
    yield (
        "a slider or mapping moved → new audio at the playhead",
        "100 ms median, 250 ms worst",
        f"{median * 1e3:.0f} ms, {worst * 1e3:.0f} ms ({work['moves']} moves)",
        median <= 0.1 and worst <= 0.25,
    )
    for what, limit, seconds in (
        ("drop a song → drawn and playable", 2, work["drop"]),
        ("start → window shown, second run", 2, second["shown"]),
        ("first start → the demo's result can be heard", 15, first["heard"]),
        ("reopen a project whose analysis is cached", 3, reopened["heard"]),
    ):
        yield what, f"{limit} s", f"{seconds:.2f} s", seconds <= limit
    what = "longest stall of the window during analysis, zoom and scroll"
    yield what, "50 ms", f"{work['stall'] * 1e3:.0f} ms", work["stall"] <= 0.05
    what = "dropouts in 60 s while sliders move and a reference is analysed"
    yield what, "0", str(work["dropouts"]), work["dropouts"] == 0
    early, late = memory["after_20"], memory["after_50"]
    what, measured = "memory after 50 songs, against after 20", f"{late:.2f} GB, {early:.2f} GB"
    yield what, "1.1 ×", measured, late <= 1.1 * early


def _ratio(what: str, limit: float, peer_name: str, ours: Cost, peer: Cost) -> Row:
    ratio = ours.seconds / peer.seconds
    measured = f"{ratio:.2f} × ({ours.seconds:.1f} s against {peer.seconds:.1f} s)"
    return what, f"{limit:g} × {peer_name}", measured, ratio <= limit


@contextmanager
def _real_time_sound(folder: Path) -> Iterator[dict[str, str]]:
    """A private PulseAudio that plays into nothing, at the pace of a sound card."""
    folder.mkdir()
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


def main() -> None:
    parts = {part.__name__: part for part in (commands, layers, long, window)}
    parser = argparse.ArgumentParser(description="Measure every speed and memory target.")
    parser.add_argument("--songs", type=Path, help="a folder of music; by default, the demo")
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    print("| What | Target | Measured | Met |\n|---|---|---|---|")
    for name in [arguments.only] if arguments.only else ("commands", "long", "window"):
        for what, target, measured, met in parts[name](arguments.songs):
            print(f"| {what} | {target} | {measured} | {'yes' if met else '**no**'} |", flush=True)


if __name__ == "__main__":
    main()
