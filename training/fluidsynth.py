"""Playing a MIDI score on a sound font."""

import subprocess
import tempfile
from pathlib import Path

import mido

from dsp.ground.audio import Samples
from dsp.ground.reading import read_audio

FONTS = ("FluidR3_GM.sf2", "MuseScore_General_Full.sf2")


def play_into(target: Path, score: mido.MidiFile, font: Path, options: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        score.save(midi := Path(folder, "score.mid"))
        subprocess.run(
            ["fluidsynth", "-niq", *options.split(), "-F", target, font, midi], check=True
        )


def played_dry(score: mido.MidiFile, font: Path, rate: int) -> Samples:
    """Stereo, without reverberation or chorus."""
    with tempfile.TemporaryDirectory() as folder:
        play_into(
            wave := Path(folder, "sound.wav"), score, font, f"-R 0 -C 0 -g 0.5 -r {rate} -O float"
        )
        return read_audio(wave).samples
