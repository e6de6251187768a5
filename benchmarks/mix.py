"""How soon a moved fader is heard, and how well a loudness target is met.

OPENBLAS_NUM_THREADS=1 python -m benchmarks.mix [SONGS]

Times are processor time, which other work on the machine hardly changes.
"""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pyloudnorm
from scipy.signal import resample_poly

from benchmarks.common import cpu_seconds, four_minute_pair
from dsp.ground.four_layers import LAYERS
from dsp.ground.stft import Stft
from dsp.mix import MixSettings
from dsp.project import Project, Source, Studio, prepare

MOVES = 24
HEARD_SECONDS = 0.5  # what the window renders first


def fader_moves(project: Project, studio: Studio) -> list[float]:
    """Seconds from each edit to the samples at a playhead that moves on as in playback."""
    rate = prepare(project, studio).song.rate

    def move(number: int) -> None:
        mix = project.mix.with_strip(LAYERS[number % 4], level=number / 4 - 3.1)
        start = (240 + number // 4) * round(rate / 4)
        prepare(replace(project, mix=mix), studio).read(start, start + round(HEARD_SECONDS * rate))

    # The first move of a layer's fader may wait for that layer to be separated.
    return [cpu_seconds(partial(move, number)) for number in range(MOVES)][len(LAYERS) :]


def main() -> None:
    song, reference = map(Source, four_minute_pair(Path(sys.argv[1]) if sys.argv[1:] else None))
    studio, alone = Studio(), Project(song)
    audio = studio.audio(song)
    half = round(HEARD_SECONDS * audio.rate)
    stft = partial(Stft(2048, 512).filter, audio.read, 0, half, lambda spectra, _: spectra)
    peer = median(cpu_seconds(stft) for _ in range(MOVES))
    print(f"{HEARD_SECONDS} s through one STFT and back: {1000 * peer:.1f} ms")
    scenes = {
        "faders alone": alone,
        "with -9 LUFS": replace(alone, mix=MixSettings(lufs=-9)),
        "with drums, tone and --mix 1": Project(song, reference, mix=MixSettings(amount=1)),
    }
    for name, project in scenes.items():
        times = fader_moves(project, studio)
        figures = f"median {1000 * median(times):.0f} ms, worst {1000 * max(times):.0f} ms"
        print(f"{name:30}{figures} ({median(times) / peer:.1f} × the STFT)", flush=True)

    meter, karaoke = pyloudnorm.Meter(audio.rate), MixSettings().with_strip("voice", mute=True)
    for target in (-14, -9):
        result = prepare(replace(alone, mix=replace(karaoke, lufs=target)), studio).audio().samples
        peak = 20 * np.log10(max(np.abs(resample_poly(side, 4, 1)).max() for side in result))
        loudness = meter.integrated_loudness(result.T)
        print(f"karaoke at {target} LUFS: {loudness:.2f} by pyloudnorm, {peak:.2f} dBTP by SciPy")


if __name__ == "__main__":
    main()
