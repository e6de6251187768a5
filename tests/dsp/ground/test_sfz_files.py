import struct

import numpy as np
import pytest
import soundfile

from dsp.ground.audio import Audio
from dsp.ground.sfz import wav_bytes, writing_sfz


def export(path, level):
    with writing_sfz(path) as sfz:
        sfz.region("a", Audio(np.full(9, level), 8000), 60)


def level_in(path):
    return soundfile.read(path.parent / path.read_text().split("sample=")[1].strip())[0][0]


@pytest.mark.parametrize("shape", [(1, 7), (1, 8), (2, 7)])
def test_chunks_of_odd_size_are_padded(shape, tmp_path):
    samples = np.random.default_rng(0).uniform(-1, 1, shape)
    raw, place, chunks = wav_bytes(Audio(samples, 8000), 61, (2, 6)), 12, {}
    while place < len(raw):
        name, size = struct.unpack_from("<4sI", raw, place)
        chunks[name] = raw[place + 8 : place + 8 + size]
        place += 8 + size + size % 2
    assert place == len(raw) == 8 + struct.unpack_from("<I", raw, 4)[0]
    sampler = struct.unpack("<15I", chunks[b"smpl"])
    assert (sampler[3], sampler[11], sampler[12]) == (61, 2, 5)
    (tmp_path / "a.wav").write_bytes(raw)
    assert (
        pytest.approx(samples, abs=1e-6) == soundfile.read(tmp_path / "a.wav", always_2d=True)[0].T
    )


def test_like_names_keep_their_own_samples(tmp_path):
    paths = [tmp_path / f"{name}.sfz" for name in ("my lead", "my-lead", "my_lead", "é", "e9", "è")]
    for index, path in enumerate(paths):
        export(path, index / 8)
    assert [level_in(path) for path in paths] == [index / 8 for index in range(len(paths))]


def test_a_renamed_file_keeps_its_samples_and_an_export_replaces_its_own(tmp_path):
    export(tmp_path / "lead.sfz", 0.25)
    export(tmp_path / "lead.sfz", 0.5)
    assert [path.name for path in tmp_path.iterdir() if path.is_dir()] == ["lead_samples"]
    (tmp_path / "lead.sfz").rename(tmp_path / "old.sfz")
    export(tmp_path / "lead.sfz", 0.75)
    assert (level_in(tmp_path / "old.sfz"), level_in(tmp_path / "lead.sfz")) == (0.5, 0.75)
