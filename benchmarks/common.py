"""What the benchmarks share: full-length test music, and the cost of a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dsp import demo
from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio

RATE = 44_100
TIMBRE = (sys.executable, "-m", "timbre_gui")
"""The `timbre` command of this environment."""

# A child's peak memory starts at its parent's size, so a small process stands in between.
_METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss)
sys.exit(code)
"""


class Cost(NamedTuple):
    seconds: float
    cpu: float
    """Seconds on all cores together."""
    gigabytes: float
    """Peak resident memory."""


def run(command: Sequence[object], *, environment: Mapping[str, str] | None = None) -> Cost:
    """Run a command to its end. `environment` adds to this process's own."""
    words = [str(word) for word in command]
    done = subprocess.run(
        [sys.executable, "-c", _METER, *words],
        env={**os.environ, **(environment or {})},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"{' '.join(words)} failed:\n{done.stderr}")
    seconds, cpu, peak = map(float, done.stdout.split())
    return Cost(seconds, cpu, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)


def cpu_seconds(work: Callable[[], object]) -> float:
    """On all cores together, which other work on the machine hardly changes."""
    began = time.process_time()
    work()
    return time.process_time() - began


def four_minute_pair(folder: Path | None = None) -> tuple[Path, Path]:
    """A song and a reference as 16-bit 44.1 kHz stereo WAV files, which last as long as we run.

    Each is a medley of half the songs in `folder`; with no folder, the demo repeated.
    """
    return long_song(folder, minutes=4), _medley(folder, 4, "reference")


def long_song(folder: Path | None = None, *, minutes: float) -> Path:
    """The song of `four_minute_pair`, at any length."""
    return _medley(folder, minutes, "song")


@cache
def scratch_folder() -> tempfile.TemporaryDirectory:
    """Removed when the benchmark ends."""
    return tempfile.TemporaryDirectory(prefix="timbre-benchmark-", ignore_cleanup_errors=True)


@cache
def _medley(folder: Path | None, minutes: float, role: str) -> Path:
    length = round(minutes * 60 * RATE)
    parts: list[np.ndarray] = []
    if folder is None:
        parts.append((demo.song() if role == "song" else demo.reference()).samples)
    else:
        paths = sorted(Path(folder).iterdir())
        for path in paths[role == "song" :: 2]:
            try:
                parts.append(read_audio(path).with_channels(2).at_rate(RATE).samples)
            except TimbreError as error:
                print(f"left out: {error}", file=sys.stderr)
            if sum(part.shape[1] for part in parts) >= length:
                break
    if not parts:
        raise SystemExit(f"{folder}: needs at least two songs")
    samples = np.stack([np.resize(side, length) for side in np.concatenate(parts, axis=1)])
    target = Path(scratch_folder().name) / f"{role}-{minutes:g}.wav"
    write_audio(target, Audio(samples, RATE, encoding="pcm16"))
    return target
