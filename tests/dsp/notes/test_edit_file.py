import json
import random
from pathlib import Path

import mido
import numpy as np
import pytest

from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.notes import (
    Mark,
    NoteEdit,
    NoteSettings,
    format_edits,
    read_edits,
    read_midi_marks,
)
from tests.dsp.notes.players import RATE, edit_notes, level, pitch_of, tone

EXAMPLE = Path(__file__).with_name("edits-1.json")
"""Users have files like this one: it must keep its meaning in every release."""
PLAIN = '{"start": 1.2, "end": 2, "pitch": 70, "mute": true}'


@pytest.fixture
def read(tmp_path):
    def save_and_read(content):
        (tmp_path / "e.json").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_edits(tmp_path / "e.json")

    return save_and_read


@pytest.mark.parametrize("method", ["partials", "telpc"])
def test_the_saved_example_always_works(method):
    edits = read_edits(EXAMPLE)
    song = Audio(
        sum(tone(e.mark.pitch, e.mark.start, e.mark.end, seconds=4.1) for e in edits), RATE
    )
    result = edit_notes(song, NoteSettings(edits, method=method)).samples
    heard = {0.2: 68, 1.25: 80, 2.3: 76, 2.85: 77, 3.15: 69, 3.35: 71}
    assert {t: round(pitch_of(result, t, t + 0.08).mean()) for t in heard} == heard
    assert level(result, 0.65, 0.95) < 0.004
    assert np.ptp(pitch_of(result, 1.7, 1.95)) == pytest.approx(0.8, abs=0.1)


def test_written_edits_read_back(read):
    edits = read_edits(EXAMPLE)
    assert read(format_edits(edits)) == edits
    assert read(format_edits([])) == ()


@pytest.mark.parametrize(
    "content",
    [
        *(f"[{PLAIN}]\r\n".encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        PLAIN,
        '[{"Start": 1.2, "END": 2.0, " Pitch ": "bb4", "Mute": true, "Vibrato depth": null}]',
        '[{"start": "1.2", "end": " 2 ", "pitch": "A♯4", "mute": "TRUE"}]',
        '[{"start": 12e-1, "end": 2, "pitch": "70", "mute": true}]',
    ],
)
def test_files_as_people_save_them(read, content):
    assert read(content) == (NoteEdit(Mark(1.2, 2, 70), mute=True),)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"semitone": 1}, "unknown key 'semitone'"),
        ({"pitch": "H4"}, "not a note"),
        ({"pitch": 440}, "MIDI number"),
        ({"pitch": None}, "'pitch' is missing"),
        ({"end": 1}, "after start"),
        ({"start": -1}, "0 s or later"),
        ({"start": "1,2"}, "expected a number"),
        ({"semitones": 99}, "from -24 to 24"),
        ({"ratio": 9}, "ratio must be from 0.25 to 4"),
        ({"length": 100}, "length must be from 0.1 to 6.4"),
        ({"ratio": 2, "semitones": 1}, "cannot go with semitones"),
        ({"mute": "maybe"}, "true or false"),
        ({"split": 2.5}, "split must be"),
        ({"vibrato_depth": -3}, "vibrato_depth must be"),
        ({"bend": [[1.5, 1]]}, "count from the note's start"),
        ({"warp": [[0.2, 0.5], [0.4, 0.3]]}, "must rise"),
    ],
)
def test_a_mistake_gives_the_edits_number_and_the_cause(read, change, cause):
    with pytest.raises(TimbreError, match=f"e.json: edit 2.*{cause}"):
        read(json.dumps([json.loads(PLAIN), json.loads(PLAIN) | change]))


def test_mutated_files_give_only_clear_errors(read):
    chance, text = random.Random(0), EXAMPLE.read_bytes()
    odd = [
        None,
        True,
        -1,
        0,
        1e-320,
        1e308,
        10**400,
        float("nan"),
        "",
        "inf",
        "x\n",
        [],
        {},
        [[]],
        [[1, "a"]],
        [0] * 99,
    ]
    song = Audio(tone(69, 0.1, 0.5, seconds=0.6), RATE)
    for round_ in range(600):
        if round_ % 2:
            edits = json.loads(text)
            edit = chance.choice(edits)
            edit[chance.choice(list(edit))] = chance.choice(odd)
            mutant = json.dumps(edits).encode()
        else:
            at = chance.randrange(len(text))
            mutant = (
                text[:at] + chance.randbytes(chance.randrange(3)) + text[at + chance.randrange(4) :]
            )
        try:
            edits = read(mutant)
            if edits[0] != read_edits(EXAMPLE)[0]:
                assert np.isfinite(edit_notes(song, NoteSettings(edits[:1])).samples).all()
        except TimbreError as error:
            assert "\n" not in str(error) and len(str(error)) < 500


def test_a_midi_file_marks_notes(tmp_path):
    score = mido.MidiFile(ticks_per_beat=100)
    score.add_track().extend(
        [
            mido.MetaMessage("set_tempo", tempo=1_000_000),
            mido.Message("note_on", note=69, time=30),
            mido.Message("note_on", note=38, channel=9),
            mido.Message("note_on", note=69, velocity=0, time=100),
            mido.Message("note_off", note=38, channel=9),
        ]
    )
    score.save(path := tmp_path / "a.mid")
    assert read_midi_marks(path) == (Mark(0.3, 1.3, 69),)
    path.write_bytes(path.read_bytes()[:25])
    with pytest.raises(TimbreError, match=r"a\.mid: cannot be read"):
        read_midi_marks(path)
