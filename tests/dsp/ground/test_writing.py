import os
import signal
import time
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from dsp.ground.audio import Audio, rms
from dsp.ground.errors import Cancelled, TimbreError
from dsp.ground.progress import Progress
from dsp.ground.reading import read_audio
from dsp.ground.writing import EXPORT_FORMATS, ExportSettings, check_output, write_audio

every_format = pytest.mark.parametrize("extension", EXPORT_FORMATS)


def tone(level=0.5, seconds=1.0, rate=44_100, channels=2, encoding="pcm16"):
    """Another pitch in each channel."""
    turns = 200 * np.arange(1, channels + 1)[:, None] * np.arange(round(seconds * rate)) / rate
    return Audio(level * np.sin(2 * np.pi * turns), rate, encoding=encoding)


@pytest.fixture
def exported(tmp_path):
    def exported(audio, extension=".wav", **settings):
        path = tmp_path / f"it's 100%d 歌{extension}"
        notices = write_audio(path, audio, settings=ExportSettings(**settings))
        return read_audio(path), " ".join(notices)

    return exported


@every_format
@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (44_100, 2), (48_000, 1)])
def test_sound_length_and_tags_survive(exported, extension, rate, channels):
    tags = (("title", "Été <b>歌</b> 100%"), ("artist", "Ænima"), ("album", "Один"))
    audio = replace(tone(rate=rate, channels=channels), tags=tags)
    back, notices = exported(audio, extension.upper())
    assert (back.rate, back.samples.shape, back.tags) == (rate, audio.samples.shape, tags)
    assert rms(back.samples - audio.samples) < 0.03 and not notices


@pytest.mark.parametrize("extension", [".wav", ".flac", ".ogg"])
@pytest.mark.parametrize(("rate", "channels"), [(96_000, 6), (192_000, 8), (37_800, 3)])
def test_high_rates_and_surround_are_kept(exported, extension, rate, channels):
    audio = tone(0.3, 0.2, rate, channels)
    back, _ = exported(audio, extension)
    assert back.rate == rate and rms(back.samples - audio.samples) < 0.1


@every_format
def test_a_single_sample_can_be_written(exported, extension):
    assert exported(Audio(np.full(1, 0.5), 44_100), extension)[0].length >= 1


@pytest.mark.parametrize(
    ("subtype", "extension"),
    [
        *((subtype, ".wav") for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT")),
        *((subtype, ".flac") for subtype in ("PCM_16", "PCM_24")),
    ],
)
def test_an_untouched_song_comes_back_exactly(tmp_path, exported, subtype, extension):
    samples = np.append(np.random.default_rng(0).uniform(-1, 1, 40_000), [-1, 1])
    soundfile.write(tmp_path / "in.wav", samples, 44_100, subtype)
    song = read_audio(tmp_path / "in.wav")
    back, notices = exported(song, extension)
    assert np.array_equal(back.samples, song.samples) and not notices
    assert back.encoding == song.encoding.replace("pcm8", "pcm16")


def test_audio_away_from_an_edit_gets_no_dither(exported):
    song, _ = exported(tone())
    edited = song.samples + np.float32(1e-7)
    edited[:, :1000] *= 0.3
    assert np.array_equal(
        exported(song.with_samples(edited))[0].read(1000, 9999), song.read(1000, 9999)
    )


def test_dither_carries_a_tone_below_the_last_bit(exported):
    faint = tone(0.4 / 32768)
    assert not exported(faint, dither=False)[0].samples.any()
    back = exported(faint)[0].samples
    assert np.sum(back * faint.samples) / np.sum(faint.samples**2) == pytest.approx(1, abs=0.02)
    assert rms(back - faint.samples) * 32768 == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("extension", "depth", "encoding"),
    [(".wav", "24", "pcm24"), (".wav", "float", "float32"), (".flac", "float", "pcm24")],
)
def test_the_depth_can_be_chosen(exported, extension, depth, encoding):
    back, notices = exported(tone(), extension, bit_depth=depth)
    assert back.encoding == encoding and ("24 bits" in notices) == (extension == ".flac")


def test_float_stays_float_and_unscaled(exported):
    back, notices = exported(hot := tone(2.0, encoding="float32"))
    assert np.array_equal(back.samples, hot.samples) and "+6.0 dBFS" in notices


@every_format
def test_turning_down_says_what_it_did(exported, extension):
    back, notices = exported(hot := tone(2.0), extension, loud_peaks="turn-down")
    drop = 6.1 if extension in (".wav", ".flac") else 7.0
    assert back.peak < 1 and f"turned down by {drop} dB" in notices
    assert rms(back.samples - hot.samples * 10 ** (-drop / 20)) < 0.04


def test_a_few_peaks_are_limited_and_the_rest_of_a_master_stays_exact(exported):
    master, _ = exported(tone(1.0, seconds=2))
    samples = master.samples.copy()
    samples[:, 44_100:44_400] *= 2
    back, notices = exported(master.with_samples(samples))
    assert "limited by up to 6.1 dB" in notices and "turned down" not in notices
    assert np.abs(back.read(44_100, 44_400)).max() == pytest.approx(10 ** (-0.1 / 20), abs=1e-3)
    for span in ((0, 43_500), (49_000, back.length)):
        assert np.array_equal(back.read(*span), master.read(*span))


def test_heavy_limiting_is_partly_made_up_for(exported):
    master = tone(0.4, seconds=2)
    stabs = master.samples * np.where(np.arange(88_200) % 22_050 < 4410, 5, 1)
    back, notices = exported(master.with_samples(stabs))
    assert "turned up by 1.5 dB" in notices and back.peak < 1
    assert back.between(0.3, 0.4).peak == pytest.approx(0.4 * 10 ** (1.5 / 20), abs=0.002)


def test_a_sound_far_over_full_scale_is_turned_down_and_not_crushed(exported):
    swelling = tone(100.0, seconds=2).samples * np.linspace(0, 1, 88_200)
    back, notices = exported(Audio(swelling, 44_100, encoding="pcm16"))
    assert "turned down" in notices and back.peak < 1
    assert rms(back.read(0, 10_000)) < rms(back.read(70_000, 80_000)) / 4


@pytest.mark.parametrize("extension", [".mp3", ".ogg"])
@pytest.mark.parametrize("loud_peaks", ["limit", "turn-down"])
@pytest.mark.parametrize("level", [0.85, 1.0])
def test_a_lossy_file_is_judged_once_decoded(exported, extension, loud_peaks, level):
    clipped = Audio(level * np.sign(np.random.default_rng(0).normal(size=(2, 20_000))), 44_100)
    back, notices = exported(clipped, extension, loud_peaks=loud_peaks)
    assert 0.7 < back.peak < 1 and "would clip once decoded" in notices
    back, notices = exported(clipped, extension, peak_protection=False)
    assert back.peak > 1 and "decoded peak" in notices


def test_clipping_is_never_silent(exported):
    back, notices = exported(hot := tone(2.0), peak_protection=False)
    assert np.allclose(back.samples, hot.samples.clip(-1, 1), atol=1e-4) and "clips" in notices


@pytest.mark.parametrize(("rate", "becomes"), [(96_000, 48_000), (88_200, 44_100), (9000, 11_025)])
def test_mp3_is_resampled_and_mixed_to_fit(exported, rate, becomes):
    back, notices = exported(tone(0.2, rate=rate, channels=6), ".mp3")
    assert (back.rate, back.channels, back.length) == (becomes, 2, becomes)
    assert "stereo" in notices and f"{becomes / 1000:g} kHz" in notices


def test_a_long_ogg_file(exported):
    assert exported(tone(seconds=55, channels=1), ".ogg")[0].seconds == 55


def test_the_same_sound_gives_the_same_bytes(tmp_path):
    def files():
        for depth in ("16", "float"):
            for path in (tmp_path / f"a{extension}" for extension in EXPORT_FORMATS):
                write_audio(path, tone(seconds=0.2), settings=ExportSettings(depth))
                yield path.read_bytes()

    first = list(files())
    time.sleep(1)  # headers can hold the time
    assert first == list(files())


def test_an_input_is_never_overwritten_by_any_of_its_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (song := tmp_path / "song.wav").write_bytes(b"precious")
    os.symlink(song, "soft.wav")
    os.link(song, "hard.wav")
    for name in ("song.wav", f"../{tmp_path.name}/song.wav", "soft.wav", "hard.wav"):
        with pytest.raises(TimbreError, match="one of the inputs"):
            write_audio(name, tone(), protect=(tmp_path / "gone.wav", song))
    assert song.read_bytes() == b"precious"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.m4a", "one of .wav"), ("a", "one of .wav"), ("no/a.wav", "not exist"), (".", "a folder")],
)
def test_a_bad_path_is_refused_beforehand(tmp_path, name, cause):
    with pytest.raises(TimbreError, match=cause):
        check_output(tmp_path / name)


def test_a_read_only_folder_is_refused_beforehand(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    with pytest.raises(TimbreError, match="read-only"):
        check_output(tmp_path / "a.wav")


@pytest.mark.parametrize("samples", [[0, np.nan], [0, -np.inf], [np.inf], []])
def test_impossible_sound_is_refused(tmp_path, samples):
    with pytest.raises(TimbreError):
        write_audio(tmp_path / "a.wav", Audio(np.array(samples), 44_100))
    assert not list(tmp_path.iterdir())


@every_format
@pytest.mark.parametrize("stop", [Cancelled, KeyboardInterrupt])
def test_stopping_leaves_the_old_file_and_no_other(tmp_path, extension, stop):
    def listener(done, _):
        if done > 0.5:
            raise stop

    (path := tmp_path / f"a{extension}").write_bytes(b"old")
    with pytest.raises(stop):
        write_audio(path, tone(), progress=Progress(listener))
    assert path.read_bytes() == b"old" and list(tmp_path.iterdir()) == [path]


@every_format
@pytest.mark.parametrize("share", [0.0, 0.5, 0.999])
def test_a_full_disk_leaves_the_old_file_and_no_other(tmp_path, extension, share):
    resource = pytest.importorskip("resource")
    write_audio(path := tmp_path / f"a{extension}", tone())
    old, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    with pytest.raises(TimbreError, match="cannot be written: File too large"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * len(old)), limits[1]))
        try:
            write_audio(path, tone())
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == old and list(tmp_path.iterdir()) == [path]
