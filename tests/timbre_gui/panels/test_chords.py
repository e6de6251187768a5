"""The chords job as users meet it: by command and in its tab."""

import numpy as np
import pytest

from dsp.ground.audio import Audio, rms
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from tests.organist import BAR, RATE, levels, progression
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


def test_weights_share_the_chords_among_references(files, transfer):
    minor_chords = []
    for weight in (0.2, 1.5, 20):
        several = [
            f"--chord-reference={name}" for name in (files["7"], f"{files['minor']}:{weight}")
        ]
        result = transfer(files["song"], files["major"], *ONLY_CHORDS, *several)
        assert ((levels(result, 10) > 0.4) != (levels(result, 3) > 0.4)).all()
        minor_chords.append((levels(result, 3) > 0.4).sum())
    assert 0 == minor_chords[0] < minor_chords[1] < minor_chords[2]


@pytest.mark.parametrize(
    ("song", "reference", "message"),
    [
        ("song", "noise", "noise.wav has no harmony"),
        ("noise", "7", "No chords were found in noise.wav"),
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
    read = editor.session.solo.make(editor.session.studio, editor.project)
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
    editor.click(panel.timeline.after, (0.5, 4.0))
    editor.click(panel.timeline.roll, (0.5, 58.0))
    editor.settle()
    assert len(sounds) == 3
    assert all(levels(sound, 10, [0])[0] > 0.4 and rms(sound.samples) < 0.3 for sound in sounds)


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
