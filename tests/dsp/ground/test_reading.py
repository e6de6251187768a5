import os
import shutil
import subprocess
import sys

import av
import numpy as np
import pytest
import soundfile

from dsp.ground.errors import Cancelled, TimbreError
from dsp.ground.progress import Progress
from dsp.ground.reading import read_audio

RATE = 48_000
# Extension, and the codec and muxer options if FFmpeg has to write it.
KINDS = {
    **dict.fromkeys(("wav", "aiff", "flac", "ogg", "caf", "w64", "au", "rf64"), (None, {})),
    "mp3": ("libmp3lame", {}),
    "bare.mp3": ("libmp3lame", {"write_xing": "0", "id3v2_version": "0"}),
    "m4a": ("aac", {}),
    "streamable.m4a": ("aac", {"movflags": "faststart"}),
    "alac.m4a": ("alac", {}),
    "aac": ("aac", {}),
    "wma": ("wmav2", {}),
    "opus": ("libopus", {}),
    "wv": ("wavpack", {}),
    "webm": ("libopus", {}),
    "video.mp4": ("aac", {}),
    "video.mkv": ("flac", {}),
    "video.avi": ("libmp3lame", {}),
}


def chord(seconds=2.0, rate=RATE, channels=2):
    """Another pitch in each channel."""
    time = np.arange(round(seconds * rate)) / rate
    return np.float32(0.3 * np.sin(2 * np.pi * 200 * np.arange(1, channels + 1)[:, None] * time))


def encode(path, samples, codec, options=None, rate=RATE):
    layout = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}[len(samples)]
    with av.open(str(path), "w", options=options) as container:
        sound = codec and container.add_stream(codec, rate, layout=layout, bit_rate=128_000)
        if codec == "wavpack":
            sound.format = "s16p"
        if "video" in path.name:
            picture = container.add_stream("mpeg4", 10, width=16, height=16)
            for _ in range(30):
                black = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))
                container.mux(picture.encode(black))
            container.mux(picture.encode())
        if sound:
            frame = av.AudioFrame.from_ndarray(samples.T.reshape(1, -1).copy(), "flt", layout)
            frame.rate, frame.pts = rate, 0
            container.mux(sound.encode(frame) + sound.encode())
    return path


@pytest.fixture(scope="module", params=KINDS)
def any_format(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / f"sound.{request.param}"
    codec, options = KINDS[request.param]
    if codec:
        return encode(path, chord(), codec, options)
    soundfile.write(path, chord().T, RATE)
    return path


@pytest.fixture
def wav(tmp_path):
    soundfile.write(path := tmp_path / "song.wav", chord().T, RATE)
    return path


def pitches(audio):
    spectra = np.abs(np.fft.rfft(audio.samples, audio.rate))
    return list(spectra.argmax(axis=1).round(-1))


def refusal(path):
    with pytest.raises(TimbreError) as caught:
        read_audio(path)
    message = str(caught.value)
    assert message.startswith(f"{path}: ") and "\n" not in message
    return message.removeprefix(str(path))


def patch(path, offset, new):
    old = path.read_bytes()
    path.write_bytes(old[:offset] + new + old[offset + len(new) :])


def test_every_format_opens_whole(any_format):
    audio = read_audio(any_format)
    assert (audio.rate, audio.name, pitches(audio)) == (RATE, any_format.name, [200, 400])
    assert audio.seconds == pytest.approx(2, abs=0.05) and audio.samples.flags.c_contiguous
    if audio.encoding != "lossy":
        assert np.abs(audio.samples - chord()).max() < 1e-4


@pytest.mark.parametrize(
    "name", ["WRONG.MP3", "no extension", "x.raw", 'it\'s "100%d" 歌: <b>.wav']
)
def test_the_name_does_not_matter(any_format, tmp_path, name):
    assert pitches(read_audio(shutil.copy(any_format, tmp_path / name))) == [200, 400]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_that_is_not_unicode(wav):
    assert read_audio(wav.rename(wav.with_name(os.fsdecode(b"caf\xe9.wav")))).seconds == 2


@pytest.mark.parametrize("share", [0.001, 0.31, 0.62, 0.93])
def test_a_truncated_file_is_refused(any_format, tmp_path, share, capfd):
    whole, cut = any_format.read_bytes(), tmp_path / any_format.name
    cut.write_bytes(whole[: int(share * len(whole)) | 1])
    assert "cut short" in refusal(cut) or share < 0.01
    assert capfd.readouterr().err == ""


def test_a_cut_between_pages_or_frames_is_refused_too(tmp_path):
    soundfile.write(ogg := tmp_path / "a.ogg", chord(9).T, RATE)
    mp3 = encode(tmp_path / "a.mp3", chord(), "libmp3lame")
    ogg.write_bytes(ogg.read_bytes().rpartition(b"OggS")[0])
    mp3.write_bytes(mp3.read_bytes()[: -5 * 384])
    assert "cut short" in refusal(ogg) and "cut short" in refusal(mp3)


def test_a_tag_after_the_sound_is_not_damage(any_format, tmp_path):
    tagged = tmp_path / any_format.name
    tagged.write_bytes(any_format.read_bytes() + b"TAGA title".ljust(128, b"\0"))
    assert read_audio(tagged).seconds == pytest.approx(read_audio(any_format).seconds, abs=0.001)


def test_damaged_bytes_give_sound_or_a_clear_error(any_format, tmp_path):
    random, path = np.random.default_rng(0), tmp_path / "damaged"
    for trial in range(12):
        data = np.fromfile(any_format, np.uint8)
        data[random.integers(len(data) if trial % 3 == 0 else 120, size=3)] = random.integers(256)
        data.tofile(path)
        try:
            assert np.isfinite(read_audio(path).samples).all()
        except TimbreError as error:
            assert str(error).startswith(str(path))


def test_a_variable_rate_mp3_without_its_header_opens_whole(tmp_path):
    loud_then_silent = np.random.default_rng(0).uniform(-0.5, 0.5, 6 * RATE)
    loud_then_silent[RATE:] = 0
    soundfile.write(path := tmp_path / "a.mp3", loud_then_silent, RATE, bitrate_mode="VARIABLE")
    assert b"Xing" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"Xing", bytes(4)))
    assert read_audio(path).seconds == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize("any_format", ["ogg", "mp3", "opus"], indirect=True)
def test_joined_files_open_whole(any_format, tmp_path):
    second = tmp_path / any_format.name
    if any_format.suffix == ".ogg":
        soundfile.write(second, chord(1).T, RATE)
    else:
        encode(second, chord(1), KINDS[any_format.suffix[1:]][0])
    second.write_bytes(any_format.read_bytes() + second.read_bytes())
    assert read_audio(second).seconds == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("size", [0, 4000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_a_wav_whose_size_was_never_filled_in_opens_whole(wav, size):
    whole = read_audio(wav).samples
    patch(wav, 40, size.to_bytes(4, "little"))
    assert np.array_equal(read_audio(wav).samples, whole)


def test_a_header_that_claims_too_much_is_refused(wav, tmp_path):
    patch(wav, 40, (600_000_000).to_bytes(4, "little"))
    soundfile.write(flac := tmp_path / "a.flac", chord().T, RATE)
    patch(flac, 22, (3000 * RATE).to_bytes(4))
    assert "cut short" in refusal(wav) and "cut short" in refusal(flac)
    patch(flac, 22, bytes(4))  # which means "not known"
    assert read_audio(flac).length == 2 * RATE


@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (11_025, 3), (96_000, 6), (192_000, 8)])
def test_rates_and_channels(tmp_path, rate, channels):
    samples = chord(0.1, rate, channels)
    soundfile.write(path := tmp_path / "a.wav", samples.T, rate, "FLOAT")
    audio = read_audio(path)
    assert audio.rate == rate and np.array_equal(audio.samples, samples)


@pytest.mark.parametrize(("name", "codec"), [("a.wv", "wavpack"), ("a.opus", "libopus")])
@pytest.mark.parametrize("channels", [1, 6, 8])
def test_surround_channels_come_in_one_order(tmp_path, name, codec, channels):
    samples = chord(0.5, channels=channels)
    found = pitches(read_audio(encode(tmp_path / name, samples, codec)))
    assert found == [200 * number for number in range(1, channels + 1)]


@pytest.mark.parametrize(
    ("rate", "channels", "limit"), [(4000, 1, "8 to 192"), (384_000, 1, "8 to 192"), (8000, 9, "8")]
)
def test_the_limits_are_stated(tmp_path, rate, channels, limit):
    soundfile.write(path := tmp_path / "a.wav", chord(0.01, rate, channels).T, rate)
    assert "limit" in refusal(path) and limit in refusal(path)


def test_too_long_is_refused_before_memory_is_spent(tmp_path, monkeypatch):
    soundfile.write(wav := tmp_path / "a.wav", np.zeros(2), 8000)
    patch(wav, 40, (size := 61 * 60 * 16_000).to_bytes(4, "little"))
    os.truncate(wav, 44 + size)
    mp3 = encode(tmp_path / "a.mp3", chord(60, 8000, 1), *KINDS["bare.mp3"], rate=8000)
    mp3.write_bytes(mp3.read_bytes() * 61)
    monkeypatch.delattr("dsp.ground.codecs.collecting.np")
    assert "limit of 60 minutes" in refusal(wav) and "limit of 60 minutes" in refusal(mp3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"<html>Not found</html>\n" * 99, "not an audio file"),
        (np.random.default_rng(0).bytes(50_000), "not an audio file"),
        (bytes(50_000), "not an audio file"),
        (b"ffconcat version 1.0\nfile song.wav\n", "not an audio file"),
    ],
    ids=["empty", "text", "noise", "zeros", "playlist"],
)
def test_what_is_not_audio(wav, content, cause, monkeypatch):
    monkeypatch.chdir(wav.parent)
    (path := wav.with_suffix(".mp3")).write_bytes(content)
    assert cause in refusal(path)


def test_what_is_not_a_file(tmp_path):
    assert "folder" in refusal(tmp_path) and "no such file" in refusal(tmp_path / "gone.wav")
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe.wav")
        assert "pipe" in refusal(tmp_path / "pipe.wav")


def test_a_file_without_sound(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", np.zeros(0), RATE)
    assert "no sound" in refusal(path)
    assert "no sound" in refusal(encode(tmp_path / "video.mp4", chord(), None))


@pytest.mark.parametrize(("value", "cause"), [(np.nan, "NaN"), (np.inf, "NaN"), (1e30, "beyond")])
def test_impossible_samples(tmp_path, value, cause):
    soundfile.write(path := tmp_path / "a.wav", [0, value, 0], RATE, "FLOAT")
    assert cause in refusal(path)


def test_reading_can_be_cancelled(any_format):
    reported = []
    with pytest.raises(Cancelled):
        progress = Progress(lambda done, _: reported.append(done), lambda: len(reported) > 1)
        read_audio(any_format, progress=progress)


def test_a_wav_file_does_not_wait_for_ffmpeg(wav):
    script = "import sys, dsp.ground.reading as r; r.read_audio(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, wav], text=True).split()
    assert "av" not in loaded


def test_every_real_file_opens_at_its_length(shared_audio):
    for path in [*(shared_audio / "formats").iterdir(), *(shared_audio / "songs").iterdir()]:
        try:
            seconds = soundfile.info(path).duration
        except soundfile.SoundFileError:
            with av.open(str(path)) as container:
                seconds = container.duration / av.time_base
        assert read_audio(path).seconds == pytest.approx(seconds, abs=0.05), path.name
    tags = dict(read_audio(shared_audio / "formats" / "adpcm.wav").tags)
    assert (tags["title"], tags["artist"]) == ("test title", "test artist")
