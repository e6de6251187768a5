from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from dsp.ground.audio import Audio, rms
from dsp.ground.errors import TimbreError
from dsp.ground.progress import QUIET
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from dsp.project import Project, Source, Stem, Studio, open_project, save_project
from dsp.separation import find_stems, given_layers
from dsp.separation.stem_fitting import fit_stems
from timbre_gui.commands import main

RATE = 8000
FOUR = ["bass", "drums", "other", "voice"]


@cache
def parts(seed=0):
    """Noises of four colours that come and go, and their sum."""
    random, made = np.random.default_rng(seed), {}
    for name, pole in zip(FOUR, (0.97, -0.5, 0.6, 0.2)):
        noise = lfilter([1 - abs(pole)], [1, -pole], random.normal(size=(2, 4 * RATE)))
        swell = np.interp(np.arange(4 * RATE), np.arange(41) * RATE / 10, random.random(41) ** 3)
        made[name] = Audio(0.2 * noise * swell, RATE, f"{name}.wav").at_rate(2 * RATE)
    return made, Audio(sum(part.samples for part in made.values()), 2 * RATE, "song.wav")


def error(estimate, truth):
    return rms(estimate.samples - truth.samples) / rms(truth.samples)


@pytest.mark.parametrize(("delay", "gain"), [(400, 1), (0, -1), (0, 0.05), (50_000, -3)])
def test_delay_polarity_and_gain_are_undone(delay, gain):
    drums, song = parts()[0]["drums"], parts()[1]
    stem = drums.with_samples(gain * drums.read(-delay, drums.length + 999))
    assert error(fit_stems([stem], song, QUIET)[0], drums) < 0.03


def test_an_exact_stem_keeps_its_samples_and_a_silent_one_fits():
    stems, song = [*parts()[0].values(), Audio(np.zeros((2, 8 * RATE)), 2 * RATE)], parts()[1]
    for fitted, stem in zip(fit_stems(stems, song, QUIET), stems):
        np.testing.assert_array_equal(fitted.samples, stem.samples)


def test_a_stem_that_is_early_at_another_rate_is_placed_between_samples():
    drums, song = parts()[0]["drums"], parts()[1]
    stem = drums.at_rate(48_000)
    (fitted,) = fit_stems([stem.with_samples(stem.samples[:, 3001:])], song, QUIET)
    assert error(fitted.between(0.1, 3.9), drums.between(0.1, 3.9)) < 0.03


def test_two_microphones_on_one_drum_are_not_counted_twice():
    drums, song = parts()[0]["drums"], parts()[1]
    assert error(given_layers([("drums", drums)] * 2, song, QUIET).drums, drums) < 0.03


@pytest.mark.parametrize("name", FOUR)
def test_a_stem_of_another_song_or_a_cut_one_is_refused_by_name(name):
    with pytest.raises(TimbreError, match=rf"{name}\.wav: this is not a stem of song\.wav"):
        fit_stems([parts(1)[0][name]], parts()[1], QUIET)
    with pytest.raises(TimbreError, match=rf"{name}\.wav: it lasts 0\.5 s"):
        fit_stems([parts()[0][name].between(0, 0.5)], parts()[1], QUIET)


def test_what_the_stems_leave_is_worked_out():
    made, song = parts()
    three = [(name, made[name]) for name in ("bass", "other", "voice")]
    assert error(given_layers(three, song, QUIET).drums, made["drums"]) < 1e-5
    band = song.with_samples(song.samples - made["voice"].samples)
    assert error(given_layers([("no_voice", band)], song, QUIET).voice, made["voice"]) < 1e-5
    assert given_layers([("voice", made["voice"]), ("other", band)], song, QUIET).other is None


@pytest.mark.parametrize("chosen", [["drums"], ["voice"], ["bass", "other"], FOUR])
def test_any_subset_is_used_as_it_is_and_the_layers_sum(chosen):
    (made, song), studio = parts(), Studio()
    stems = tuple(Stem(name, studio.hold(made[name])) for name in chosen)
    four = studio.song_four_layers(Project(studio.hold(song), song_stems=stems))
    assert all(error(four.audio(name), made[name]) == 0 for name in chosen if name != "other")
    assert error(song.with_samples(sum(four.audio(n).samples for n in four.names)), song) < 1e-5
    assert bool(four.notices) == ("voice" not in chosen)


def test_a_reference_stem_is_fitted_to_the_whole_file_and_then_cut():
    (made, song), studio = parts(), Studio()
    late = made["drums"].with_samples(made["drums"].read(-9000, song.length))
    reference = Source(studio.hold(song).path, region=(1, 1.5))
    project = Project(reference=reference, reference_stems=(Stem("drums", studio.hold(late)),))
    found = studio.reference_layers(project, reference).drum_layer()
    assert error(found, made["drums"].between(1, 1.5)) == 0


@pytest.mark.parametrize(
    ("song", "names"),
    [
        ("a", {"drums.wav": "drums", "VOCALS.FLAC": "voice", "Bass.mp3": "bass", "a.wav": None}),
        ("a", {"other.wav": "other", "guitar.wav": "part", "mixture.wav": None, "bass.txt": None}),
        ("a", {"vocals.wav": "voice", "accompaniment.wav": None, "._vocals.wav": None}),
        ("a", {"no_vocals.wav": "no_voice", "no_vocals.mp3": None}),
        ("Drum and Bass", {"1_Drum and Bass_(Instrumental).wav": "no_voice"}),
        ("Drum and Bass", {"Drum and Bass.flac": None, "Drum and Bass - Vox.wav": "voice"}),
        ("a", {"1_My Bass_(Vocals)_UVR.wav": "voice", "1_My Bass_(No Drums).wav": "no_drums"}),
        ("a", {"Oh Drums - Master.wav": None, "Oh Drums - Keys.wav": "part"}),
        ("a", {"01 Bass Drum.aif": "drums", "02_BassGuitar.wav": "bass", "LeadVox2.wav": "voice"}),
        ("a", {"Drums 1.wav": "drums", "Drums 2.wav": "drums"}),
        ("a", {"Bass DI.wav": "bass", "Bass Amp.wav": "bass"}),
    ],
)
def test_stems_are_known_by_their_names(tmp_path, song, names):
    (folder := tmp_path / "htdemucs" / song).mkdir(parents=True)
    (tmp_path / "htdemucs" / "another song").mkdir()
    for name in names:
        (folder / name).touch()
    found = {path.name: holds for holds, path in find_stems(tmp_path, Path(f"{song}.wav"))}
    assert found == {name: holds for name, holds in names.items() if holds}


def test_a_folder_without_stems_is_explained(tmp_path):
    with pytest.raises(TimbreError, match="holds no stems; name them drums"):
        find_stems(tmp_path)
    (tmp_path / "Track 1.wav").touch()
    with pytest.raises(TimbreError, match=r"no stem is recognised among Track 1\.wav"):
        find_stems(tmp_path)
    with pytest.raises(TimbreError, match="this is a file"):
        find_stems(tmp_path / "Track 1.wav")


def test_a_folder_of_stems_in_a_command_and_in_a_saved_project(tmp_path, capsys):
    made, song = parts()
    for sound in (song, made["voice"]):
        write_audio(tmp_path / sound.name, sound)
    words = ["separate", tmp_path / "song.wav", "--all", "--song-stems", tmp_path, "-o"]
    assert main([*map(str, words), str(tmp_path / "out")]) == 0
    assert error(read_audio(tmp_path / "out" / "voice.wav"), made["voice"]) == 0
    assert main([*map(str, words), str(tmp_path)]) == 1
    assert "voice.wav: this is one of the inputs" in capsys.readouterr().err

    project = Project(Source(tmp_path / "song.wav")).with_song_stems(tmp_path)
    save_project(project, tmp_path / "p.timbre")
    assert open_project(tmp_path / "p.timbre") == (project, ())
    assert project.swapped().reference_stems == project.song_stems != ()
    assert project.with_song(Source(tmp_path / "new.wav")).song_stems == ()
