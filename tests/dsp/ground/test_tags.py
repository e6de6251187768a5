from dataclasses import replace

import av
import mutagen
import numpy as np
import pytest
import soundfile
from mutagen.flac import Picture as FlacPicture
from mutagen.mp4 import MP4Cover

from dsp.ground.audio import Audio, Picture
from dsp.ground.codecs import sndfile
from dsp.ground.reading import read_audio
from dsp.ground.writing import EXPORT_FORMATS, write_audio

COVER = b"\x89PNG\r\n\x1a\n" + bytes(range(255))
TAGS = {
    "artist": ["Ünï", "Second Act"],
    "date": ["1999-12-31"],
    "genre": ["Jazz", "Funk"],
    "tracknumber": ["3/12"],
    "albumartist": ["Various"],
    "composer": ["Один"],
    "discnumber": ["2"],
}
SOUND = np.sin(np.arange(4410) / 9) / 4


def grouped(audio):
    return {name: [text for key, text in audio.tags if key == name] for name, _ in audio.tags}


@pytest.fixture
def song(tmp_path):
    soundfile.write(path := tmp_path / "song.flac", SOUND, 44_100)
    file, cover = mutagen.File(path), FlacPicture()
    file.update(TAGS | {"my own": ["x"], "replaygain_track_gain": ["-3 dB"], "encoder": ["old"]})
    cover.data, cover.mime, cover.type = COVER, "image/png", 3
    file.add_picture(cover)
    file.save()
    return read_audio(path)


@pytest.mark.parametrize("extension", EXPORT_FORMATS)
def test_every_format_keeps_every_tag_and_the_cover(song, tmp_path, extension):
    write_audio(path := tmp_path / f"a{extension}", song.with_samples(song.samples / 2))
    back = read_audio(path.rename(tmp_path / "no extension"))
    assert grouped(back) == TAGS | {"my own": ["x"]}
    assert back.pictures == (Picture(COVER, "image/png"),) and back.length == song.length


@pytest.mark.parametrize("extension", [".flac", ".ogg", ".mp3"])
def test_other_programs_read_them(song, tmp_path, extension):
    write_audio(path := tmp_path / f"a{extension}", song)
    kept = mutagen.File(path, easy=True)
    assert {name: kept[name] for name in TAGS} == TAGS
    with av.open(str(path)) as container:
        assert container.streams.video[0].codec_context.name == "png"


@pytest.mark.parametrize(("name", "kept"), [("a.flac", True), ("a.wav", True), ("a.mp3", False)])
def test_replay_gain_stays_only_while_it_is_true(song, tmp_path, name, kept):
    write_audio(tmp_path / name, song)
    assert ("replaygain_track_gain" in grouped(read_audio(tmp_path / name))) == kept


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_wav_text_in_either_encoding(tmp_path, encoding):
    soundfile.write(path := tmp_path / "a.wav", SOUND, 44_100)
    text = "Björk’s café\0".encode(encoding)
    sndfile.append_chunk(path, b"LIST", b"INFOIART" + len(text).to_bytes(4, "little") + text)
    assert read_audio(path).tags == (("artist", "Björk’s café"),)


def test_mp4_atoms(tmp_path):
    with av.open(str(path := tmp_path / "a.m4a"), "w") as container:
        stream = container.add_stream("aac", 44_100, layout="mono")
        frame = av.AudioFrame.from_ndarray(np.float32([SOUND]), "flt", "mono")
        frame.rate = 44_100
        container.mux(stream.encode(frame) + stream.encode())
    file = mutagen.File(path)
    file.update({"©ART": ["A", "B"], "trkn": [(3, 12)], "disk": [(2, 0)], "cpil": True})
    file["covr"] = [MP4Cover(COVER, MP4Cover.FORMAT_PNG)]
    file.save()
    song = read_audio(path)
    numbers = {"tracknumber": ["3/12"], "discnumber": ["2"], "compilation": ["1"]}
    assert grouped(song) == {"artist": ["A", "B"], **numbers}
    assert song.pictures == (Picture(COVER, "image/png"),)


def test_a_wav_file_beyond_4_gb_has_them_too(song, tmp_path, monkeypatch):
    monkeypatch.setattr(sndfile, "MAX_WAV_BYTES", 0)
    write_audio(path := tmp_path / "a.wav", song)
    back = read_audio(path)
    assert path.read_bytes()[:4] == b"RF64" and back.tags == song.tags and back.pictures


@pytest.mark.parametrize("extension", EXPORT_FORMATS)
def test_odd_tags_never_cost_the_sound(tmp_path, extension):
    tags = (("date", "spring of 69"), ("a=b", "c"), ("ü", "d"), ("title", "caf\udce9"))
    twins = (Picture(COVER, "image/png"), Picture(COVER[:99], "image/png", 4))
    write_audio(
        path := tmp_path / f"a{extension}", replace(Audio(SOUND, 44_100), tags=tags, pictures=twins)
    )
    back = read_audio(path)
    assert dict(back.tags)["date"] == "spring of 69" and set(back.pictures) == set(twins)


@pytest.mark.parametrize(
    "name",
    ["aiff_with_image.aiff", "mpeg4_with_image.m4a", "ogg_with_image.ogg", "vbr_id3_art.mp3"],
)
def test_real_covers(shared_audio, name):
    assert read_audio(shared_audio / "formats" / name).pictures[0].mime.startswith("image/")
