import base64
import json
import random
import zlib
from pathlib import Path

import numpy as np
import pytest

from dsp.ground.errors import TimbreError
from dsp.instruments import (
    InstrumentSettings,
    analyse_solo,
    find_instrument,
    open_instrument,
    revoice,
    save_instrument,
    shipped_names,
)
from tests.player import heard_harmonics, note, pitch_curve, rendered, true_harmonics

FORMAT_1 = Path(__file__).with_name("format-1.instrument")


def test_a_saved_instrument_sounds_the_same(instrument, tmp_path):
    save_instrument(tmp_path / "reed.instrument", instrument)
    before, after = (
        x.play(62) for x in (instrument, open_instrument(tmp_path / "reed.instrument"))
    )
    assert np.abs(after.samples - before.samples).max() < 0.05 * before.peak


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_always_opens(tmp_path, encoding):
    (tmp_path / "copy").write_text(FORMAT_1.read_text(), encoding, newline="\r\n")
    instrument = open_instrument(tmp_path / "copy")
    assert (instrument.name, instrument.compass) == ("reed", (57, 64))
    played = instrument.play(60)
    assert np.median(pitch_curve(played)) == pytest.approx(60, abs=0.05)
    assert np.linalg.norm(heard_harmonics(played, 60) - true_harmonics(60)) < 0.15


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "new").write_text(FORMAT_1.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(TimbreError, match="update Timbre Studio"):
        open_instrument(tmp_path / "new")


def mutants():
    chance, text = random.Random(0), FORMAT_1.read_text()
    curves = (b"", bytes(1 << 22), *(chance.randbytes(size) for size in (1, 64, 5000)))
    values = [None, True, -1, 0, 1e-9, 0.05, 2, 12, 120, 250, 1e300, 10**30, "", "é", [], {}]
    values += [base64.b64encode(zlib.compress(curve)).decode() for curve in curves]
    keys = [*json.loads(text), *json.loads(text)["notes"][0]]
    for key in keys:
        for value in values:
            data = json.loads(text)
            (data["notes"][0] if key in data["notes"][0] else data)[key] = value
            yield json.dumps(data).encode()
    for _ in range(100):
        raw, place = text.encode(), chance.randrange(len(text))
        yield raw[:place] + chance.choice([b"", chance.randbytes(1) + raw[place + 1 :]])


def test_mutated_files_give_clear_errors_or_finite_sound(tmp_path):
    path, solo = tmp_path / "mutant.instrument", analyse_solo(note(60, 0.1, rate=8_000))
    for raw in mutants():
        path.write_bytes(raw)
        try:
            instrument = open_instrument(path)
        except TimbreError as error:
            assert str(error).startswith(str(path)) and "\n" not in str(error)
            continue
        assert np.isfinite(instrument.play(55, stretch=2, longest=0.05, rate=8_000).samples).all()
        assert np.isfinite(rendered(revoice(solo, instrument, InstrumentSettings())).samples).all()


def test_shipped_instruments_are_credited_and_in_tune():
    assert len(shipped_names()) >= 10
    for name in shipped_names():
        instrument = open_instrument(find_instrument(name.upper().replace("_", " ")))
        key = sum(instrument.compass) // 2
        assert "CC" in instrument.credit
        played = instrument.play(key, longest=0.5, rate=16_000)
        assert np.median(pitch_curve(played, 50)) == pytest.approx(key, abs=0.3), name


def test_an_unknown_name_lists_the_choices():
    with pytest.raises(TimbreError, match=r"kazoo.*trumpet"):
        find_instrument("kazoo")
