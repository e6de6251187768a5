"""FFmpeg, through PyAV, writes the inputs and gives the second opinion."""

import av
import numpy as np
import pytest

from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio

RATE = 48_000
LAYOUTS = ["2.1", "3.1", "4.0", "quad", "5.1", "5.1(side)", "6.1", "7.1", "7.1(wide)", "hexagonal"]


def names(layout):
    return tuple(channel.name for channel in av.AudioLayout(layout).channels)


def tones(count):
    return np.float32(0.1 * np.sin(np.outer(range(1, count + 1), range(RATE // 5)) * np.pi / 600))


def surround(path, layout, codec="pcm_s16le"):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, RATE, layout=layout)
        samples = tones(len(names(layout))).T.reshape(1, -1).copy()
        frame = av.AudioFrame.from_ndarray(samples, "flt", layout)
        frame.rate, frame.pts = RATE, 0
        container.mux(stream.encode(frame) + stream.encode())
    return read_audio(path)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("name", "codec"), [("a.wav", "pcm_s16le"), ("a.flac", "flac")])
def test_the_layout_comes_back(tmp_path, layout, name, codec):
    song = surround(tmp_path / name, layout, codec)
    assert song.speakers == names(layout)
    for path in (tmp_path / "out.wav", tmp_path / "out.flac"):
        assert not write_audio(path, song)
        with av.open(str(path)) as container:
            assert container.streams.audio[0].layout.name == layout
        assert np.array_equal(read_audio(path).samples, song.samples)


@pytest.mark.parametrize(("name", "codec"), [("a.wv", "wavpack"), ("a.caf", "pcm_s16le")])
def test_other_formats_name_their_speakers(tmp_path, name, codec):
    assert surround(tmp_path / name, "4.0", codec).speakers == ("FL", "FR", "FC", "BC")


@pytest.mark.parametrize("layout", ["3.1", "4.0", "quad", "7.1"])
def test_in_ogg_each_sound_stays_on_its_speaker(tmp_path, layout):
    song = surround(tmp_path / "a.wav", layout)
    notices = write_audio(tmp_path / "a.ogg", song)
    back = read_audio(tmp_path / "a.ogg")
    assert bool(notices) == (layout in ("3.1", "4.0"))
    for speaker, sound in zip(song.speakers, song.samples):
        assert np.corrcoef(sound, back.samples[back.speakers.index(speaker)])[0, 1] > 0.9


@pytest.mark.parametrize(
    ("speakers", "left", "right"),
    [
        (("FL", "FR", "BL", "BR"), [1, 0, 0.707, 0], [0, 1, 0, 0.707]),
        (("FL", "FR", "FC", "LFE"), [1, 0, 0.707, 0.5], [0, 1, 0.707, 0.5]),
        (("FLC", "FRC", "BC", "SR"), [1, 0, 0.5, 0], [0, 1, 0.5, 0.707]),
    ],
)
def test_the_downmix_keeps_left_and_right(speakers, left, right):
    stereo = Audio(np.eye(4), RATE, speakers=speakers).with_channels(2)
    assert np.allclose(stereo.samples, [left, right], atol=1e-3) and stereo.speakers == ()


def test_a_programs_own_order_is_sorted_and_a_wrong_name_refused(tmp_path):
    write_audio(tmp_path / "a.wav", Audio(tones(3), RATE, speakers=("FL", "FC", "FR")))
    assert np.array_equal(read_audio(tmp_path / "a.wav").samples, tones(3)[[0, 2, 1]])
    with pytest.raises(TimbreError, match="name each speaker once"):
        Audio(tones(3), RATE, speakers=("L", "C", "R"))
