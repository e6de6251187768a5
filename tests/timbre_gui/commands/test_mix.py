import numpy as np
import pytest
import soundfile

from dsp.ground.audio import rms
from tests.quartet import RATE, stems
from timbre_gui.commands import main


@pytest.fixture(autouse=True)
def song(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stems").mkdir()
    for name, samples in stems().items():
        soundfile.write(f"stems/{name}.wav", samples.T, RATE, "FLOAT")
    soundfile.write("song.wav", sum(stems().values()).T, RATE, "FLOAT")


def remix(*flags):
    assert main(["remix", "song.wav", "-o", "out.wav", *flags]) == 0
    return soundfile.read("out.wav")[0].T


def test_the_faders_are_flags():
    result = remix(
        "--song-stems=stems", "--mute=voice,drums", "--level", "Bass=-6.02dB", "--width=other=0"
    )
    wanted = stems()["bass"] / 2 + stems()["other"].mean(axis=0)
    assert rms(result - wanted) < 0.01 * rms(wanted)
    assert np.abs(remix("--song-stems=stems", "--solo=bass", "--pan=bass=1")[0]).max() < 1e-6


def test_a_loudness_target():
    meter = pytest.importorskip("pyloudnorm").Meter(RATE)
    assert meter.integrated_loudness(remix("--lufs", "-14").T) == pytest.approx(-14, abs=0.2)


@pytest.mark.parametrize(
    "flag", ["--level=voice", "--level=kazoo=1", "--pan=bass=2", "--mute=x", "--lufs=3"]
)
def test_a_bad_flag_is_bad_usage(flag):
    with pytest.raises(SystemExit, match="2"):
        remix(flag)
