"""Kits that need no reference song, and kits as SFZ."""

from dataclasses import replace

import numpy as np
import pytest

from dsp import demo, drums
from dsp.drums.settings import KITS
from dsp.ground.audio import Audio, rms
from dsp.ground.errors import TimbreError
from dsp.ground.pieces import CLOSED_HAT, KICK, OPEN_HAT, PIECES, SNARE
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from dsp.project import Project, Source, open_project, prepare, save_project
from dsp.project.drums_stage import with_kit
from tests.drummer import RATE, analysed, shot
from tests.sampler import sampler_with
from timbre_gui.commands import main


@pytest.fixture
def song(tmp_path):
    write_audio(path := tmp_path / "song.wav", demo.song().between(0, 2.5).at_rate(RATE))
    return path


def pitch(sound, rate=RATE):
    return np.abs(np.fft.rfft(sound[:rate], rate))[30:160].argmax() + 30


@pytest.mark.parametrize("name", list(KITS)[1:])
def test_a_built_in_kit_has_every_piece_and_its_own_kick(name, song, tmp_path):
    kit = drums.built_in_kit(name)
    assert all(kit.drums)
    assert main(["remix", str(song), "--kit", name.upper(), "-o", str(tmp_path / "out.wav")]) == 0
    change = (read_audio(tmp_path / "out.wav").samples - read_audio(song).samples)[0]
    assert 0.2 < rms(change) / rms(read_audio(song).samples) < 1.5
    new = prepare(with_kit(Project(Source(song)), name)).changes.made[0].new(0, RATE)
    assert pitch(new[0]) == pytest.approx(pitch(kit.one_shots(KICK)[0, 0], kit.rate), abs=5)


@pytest.mark.parametrize(
    ("name", "piece"),
    [
        ("BD_808.WAV", "kick"), ("Bass Drum 2.aif", "kick"), ("SnareDrum03.flac", "snare"),
        ("rimshot.wav", "snare"), ("Side Stick.wav", "stick"), ("HiHatOpen.wav", "open-hat"),
        ("hh_closed_1.wav", "closed-hat"), ("OH.wav", "open-hat"), ("Floor Tom.wav", "low-tom"),
        ("tom1.wav", "high-tom"), ("ride cymbal.wav", "ride"), ("Claps/07.wav", "clap"),
        ("tambourine.ogg", "shaker"), ("crash-2.mp3", "crash"),
    ],
)  # fmt: skip
def test_one_shots_are_known_by_their_names(tmp_path, name, piece):
    for file in (name, "that chord.wav", "kick loop.wav", "kick.txt", "._kick.wav"):
        (tmp_path / file).parent.mkdir(exist_ok=True)
        (tmp_path / file).touch()
    assert drums.named_shots(tmp_path) == [(piece, tmp_path / name)]


def test_a_folder_of_one_shots_is_played_and_saved(song, tmp_path):
    (folder := tmp_path / "my pack").mkdir()
    with pytest.raises(TimbreError, match="my pack: no sound"):
        with_kit(Project(), folder)
    with pytest.raises(TimbreError, match="nowhere: it is no folder"):
        with_kit(Project(), "nowhere")
    for name, piece in {"Kick": KICK, "snare": SNARE, "hat": CLOSED_HAT}.items():
        write_audio(folder / f"{name}.wav", Audio(shot("ringing", piece), RATE).at_rate(48_000))
    (folder / "Kick.wav").rename(folder / "Kick.WAVE")
    project = with_kit(Project(Source(song)), str(folder))
    assert pitch(prepare(project).changes.made[0].new(0, RATE)[0]) == pytest.approx(92, abs=8)
    edits = {
        "mapping": (drums.Pairing("ride", 2),),
        "hit_changes": (drums.HitChange("kick", 1, 0.1),),
    }
    save_project(project := project.with_settings("drums", **edits), tmp_path / "p.timbre")
    assert open_project(tmp_path / "p.timbre")[0] == project


def test_a_lifted_kit_plays_in_a_real_sampler(tmp_path):
    kit = analysed("ringing", 1)[1]
    open_hat = drums.kit_of_shots({OPEN_HAT: [Audio(shot("ringing", OPEN_HAT), RATE)]}).drums
    kit = replace(kit, drums=tuple(one or other for one, other in zip(kit.drums, open_hat)))
    drums.write_sfz(path := tmp_path / "my kit.sfz", kit)
    synth = sampler_with(path, RATE, block_size=256)
    for piece in (KICK, SNARE, CLOSED_HAT, OPEN_HAT):
        sound, lifted = (
            synth.render_note(PIECES[piece].key, 127, 0.01, 3.5)[0],
            kit.one_shots(piece),
        )
        spectra = [np.abs(np.fft.rfft(x[:RATE], RATE)) ** 2 for x in (sound, lifted[0, 0])]
        bands = np.add.reduceat(spectra, np.geomspace(40, 9000, 16).astype(int), axis=1) ** 0.5
        assert np.corrcoef(bands)[0, 1] > 0.97
        # The open hi-hat rings on after its key is let go.
        assert (rms(sound[RATE : 2 * RATE]) > 0.01 * rms(sound[:RATE])) == (piece == OPEN_HAT)
