"""The chords job as users meet it: by command and in its tab."""

import mido
import numpy as np
import pytest

from dsp.ground.audio import Audio, add_at, rms
from dsp.ground.progress import QUIET
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from dsp.project import open_project, save_project
from tests.organist import BAR, RATE, level, levels, progression, tone
from timbre_gui.commands import main

ONLY_CHORDS = ("--drums=0", "--tone=0", "--chords=1")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chords")
    sounds = {kind: progression(kind, (9, 4, 11, 1)) for kind in ("major", "minor", "7")}
    sounds["song"] = progression("major").with_channels(2)
    sounds["noise"] = Audio(np.random.default_rng(0).normal(0, 0.1, 3 * RATE), RATE)
    for name, audio in sounds.items():
        write_audio(folder / f"{name}.wav", audio)
    return {name: folder / f"{name}.wav" for name in sounds}


@pytest.fixture
def transfer(tmp_path):
    def run(*words):
        assert main(["transfer", *map(str, words), "-o", str(tmp_path / "out.wav")]) == 0
        return read_audio(tmp_path / "out.wav")

    return run


@pytest.fixture
def panel(editor, files):
    for job in ("drums", "tone"):
        editor.session.set(job, "Amount", amount=0)
    panel = editor.tab("Chords")
    editor.open(files["song"], files["7"])
    return panel


def heard(editor):
    return Audio(editor.result(), RATE)


def cell_in(panel, column):
    (cell,) = [c for (_, at), c in panel.table.cells.items() if at == column and c.isVisible()]
    return cell


def test_chords_combine_with_the_other_jobs_from_their_own_reference(files, transfer):
    result = transfer(files["song"], files["minor"], "--chords=1", "--chord-reference", files["7"])
    assert levels(result, 10).min() > 0.3
    assert levels(result, 3).max() < 0.1


def test_the_heavier_reference_has_its_way(files, transfer):
    for weight, minor in ((0.1, False), (20, True)):
        several = [
            f"--chord-reference={name}" for name in (files["7"], f"{files['minor']}:{weight}")
        ]
        result = transfer(files["song"], files["major"], *ONLY_CHORDS, *several)
        assert ((levels(result, 3) > 0.4) == minor).all()
        assert ((levels(result, 10) > 0.4) != minor).all()


def test_a_style_needs_no_reference_and_a_singer_is_spared_or_follows(tmp_path, capsys):
    band, voice = progression("major", (0, 5, 7, 0)), np.zeros(round(4 * BAR * RATE))
    add_at(voice, 1.5 * tone(76, 0.9, decay=0), round(0.1 * RATE))  # the first chord's third
    (stems := tmp_path / "stems").mkdir()
    write_audio(stems / "vocals.wav", Audio(voice, RATE))
    write_audio(tmp_path / "song.wav", band.with_samples(band.samples + voice))

    def remix(*flags):
        words = [tmp_path / "song.wav", "--song-stems", stems, "--chord-style", "Minor", *flags]
        assert main(["remix", *map(str, words), "-o", str(tmp_path / "out.wav")]) == 0
        result = read_audio(tmp_path / "out.wav")
        thirds = [level(result, bar, pitch) > 0.4 for bar, pitch in ((0, 63), (1, 56), (3, 63))]
        return thirds, level(result, 0, 75) > level(result, 0, 76)

    assert remix() == ([False, True, True], False)
    assert "1 chord stays" in capsys.readouterr().err
    assert remix("--tune-follows") == ([True, True, True], True)


def test_the_papers_method_runs_and_leaves_a_song_like_itself_alone(files, transfer):
    song, flags = read_audio(files["song"]), (*ONLY_CHORDS, "--chord-method=paper")
    assert np.array_equal(transfer(files["song"], files["song"], *flags).samples, song.samples)
    result = transfer(files["song"], files["minor"], *flags)
    assert levels(result, 3).mean() > 0.1 + levels(song, 3).mean()


def test_chords_are_listed_and_written_as_midi(files, tmp_path, capsys):
    target = tmp_path / "chords.mid"
    assert main(["chords", str(files["song"]), "--chord-style=sus", "-o", str(target)]) == 0
    assert "C → Csus4" in capsys.readouterr().out
    new, old = (
        [m.note for m in t if m.type == "note_on"] for t in mido.MidiFile(target).tracks[1:]
    )
    assert (old[:4], new[:4], len(new)) == ([36, 55, 60, 64], [36, 55, 60, 65], 16)
    assert main(["chords", str(files["noise"])]) == 1
    assert "no harmony" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("song", "reference", "message"),
    [
        ("song", "noise", "noise.wav has no harmony"),
        ("noise", "7", "noise.wav has no harmony"),
        ("song", "major", "already like the reference's"),
    ],
)
def test_doing_nothing_is_explained(files, transfer, capsys, song, reference, message):
    result = transfer(files[song], files[reference], *ONLY_CHORDS)
    assert message in capsys.readouterr().err
    assert np.array_equal(result.samples, read_audio(files[song]).samples)


def test_compare_ranks_groups_and_goes_on_past_bad_files(files, capsys):
    names = [str(files[name]) for name in ("song", "major", "noise", "minor")]
    assert main(["compare", *names, "missing.wav"]) == 1
    printed = capsys.readouterr()
    lines = [line.split() for line in printed.out.splitlines()[1:]]
    assert [(line[0], line[2], line[-1]) for line in lines] == [
        ("song", "1", names[0]),
        ("1", "2", names[3]),
        ("2", "1", names[1]),
    ]
    assert "noise.wav has no harmony" in printed.err
    assert "missing.wav" in printed.err


def test_the_slider_the_switches_and_solo_are_heard(editor, panel):
    assert "Raise the interpolation weight" in panel.hint.text()
    panel.form.controls["amount"].entry.setValue(1)
    assert levels(heard(editor), 10).min() > 0.4
    assert [cell_in(panel, column).switch.text() for column in range(3)] == ["major", "7", "7"]

    editor.click(panel.solo)
    editor.settle()
    assert editor.session.solo.label == "Added notes"
    read = editor.session.solo.make(editor.session.studio, editor.project, QUIET)
    solo = Audio(read(0, round(4 * BAR * RATE)), RATE)
    assert levels(solo, 10).min() > 0.4 > 10 * levels(solo, 4).min()
    editor.click(panel.solo)

    for column in range(3):
        cell_in(panel, column).switch.click()
        assert levels(heard(editor), 10).max() < 0.2
        assert "Switch more patterns on" in panel.hint.text()
        editor.session.history.undo()
        editor.settle()
        assert cell_in(panel, column).switch.isChecked()


def test_patterns_chords_and_notes_sound_when_clicked(editor, panel, monkeypatch):
    sounds = []
    monkeypatch.setattr(editor.session.player, "audition", sounds.append)
    panel.form.controls["amount"].entry.setValue(1)
    editor.settle()
    editor.click(cell_in(panel, 1).strip)
    editor.click(panel.after, 0.5)
    editor.settle()
    editor.click(panel.plots.roll, (0.5, 58.0))
    editor.settle()
    assert len(sounds) == 3
    assert all(levels(sound, 10, [0])[0] > 0.4 and rms(sound.samples) < 0.3 for sound in sounds)


def test_a_chord_is_picked_locked_saved_and_dragged_out(editor, panel, dragged_out, tmp_path):
    editor.click(panel.before, 1.5 * BAR)
    kind = panel.chosen.kind
    kind.activated.emit(kind.findText("Fm"))
    assert (levels(heard(editor), 3) > 0.4).tolist() == [False, True, False, False]
    assert panel.chosen.text.text() == "F → Fm"

    editor.session.set("chords", "Style", style="reference")
    editor.settle()
    editor.click(panel.after, 2.5 * BAR)
    panel.chosen.lock.click()
    assert (levels(heard(editor), 10) > 0.4).tolist() == [True, False, False, True]
    save_project(editor.project, tmp_path / "p.timbre")
    assert open_project(tmp_path / "p.timbre")[0].chords == editor.project.chords

    editor.session.home.path = tmp_path / "p.timbre"
    editor.drag_out(panel.midi)
    assert [track.name for track in mido.MidiFile(dragged_out[0]).tracks][1] == "Chords"


def test_references_are_compared_chosen_weighted_and_removed(editor, panel, files):
    editor.click(panel.choice.buttons["compare"])
    editor.drop(panel.compare, files["major"], files["noise"], files["minor"])
    editor.settle()
    table = panel.compare.table
    names = [table.topLevelItem(line).text(1) for line in range(table.topLevelItemCount())]
    assert (names[0], names[3:]) == ("song.wav", ["major.wav"])
    assert "noise.wav" in panel.compare.status.text()

    table.setCurrentItem(table.topLevelItem(names.index("minor.wav")))
    editor.click(panel.compare.mix_in)
    panel.references.rows[1].weight.setValue(3)
    chosen = [(source.path.stem, source.weight) for source in editor.project.chord_references]
    assert chosen == [("7", 1), ("minor", 3)]
    editor.click(panel.references.rows[0].remove)
    editor.settle()
    assert cell_in(panel, 1).switch.text() == "minor"


def test_the_comparison_follows_the_voice_model(editor, panel, monkeypatch):
    runs = []
    monkeypatch.setattr("dsp.project.chords_hearing.compare", lambda *_: runs.append(1))
    editor.click(panel.choice.buttons["compare"])
    editor.settle()
    monkeypatch.setattr("timbre_gui.state.session.voice_model_state", lambda: (1, 1))
    editor.session.refresh_wanted.emit()
    editor.settle()
    assert runs == [1, 1]
