import re

import numpy as np
import pytest

from dsp.ground.audio import Audio, rms
from dsp.ground.errors import Cancelled
from dsp.ground.progress import Progress
from dsp.ground.reading import read_audio
from dsp.instruments import export_sfz, find_instrument, open_instrument
from tests.player import pitch_curve
from tests.sampler import sampler_with


def in_a_sampler(path, key, held):
    """sfizz plays the key for `held` seconds, and a second more is recorded."""
    synth = sampler_with(path, 44_100)
    assert synth.playable_keys == [key]
    return Audio(synth.render_note(key, 127, held, held + 1)[0], 44_100)


@pytest.mark.parametrize("name", ["trumpet", "clarinet", "violin"])
def test_a_sampler_holds_a_sustained_note_without_a_seam_until_it_is_let_go(name, tmp_path):
    export_sfz(open_instrument(find_instrument(name)), tmp_path / "my é=x.sfz", keys=(67, 67))
    played = in_a_sampler(tmp_path / "my é=x.sfz", 67, 7)
    early, late = played.between(0.5, 1.5), played.between(3, 6.9)
    assert np.median(pitch_curve(late, 300)) == pytest.approx(67, abs=0.1)
    assert rms(late.samples) == pytest.approx(rms(early.samples), rel=0.35)
    early_kink, late_kink = (
        np.abs(np.diff(x.samples, 3)).max() for x in (played.between(0, 1.5), late)
    )
    assert late_kink < 1.5 * early_kink
    assert played.between(7.5, 8).peak < 0.01 * late.peak


def test_a_sampler_lets_a_piano_die_away(tmp_path):
    export_sfz(open_instrument(find_instrument("piano")), tmp_path / "piano.sfz", keys=(60, 60))
    played = in_a_sampler(tmp_path / "piano.sfz", 60, 5)
    assert played.peak > 0.05 and played.between(3.5, 5).peak == 0


def test_sfz_names_a_tuned_sample_for_every_key(instrument, tmp_path):
    export_sfz(instrument, tmp_path / "my reed=é.sfz", keys=(59, 62))
    text = (tmp_path / "my reed=é.sfz").read_text()
    regions = re.findall(r"<region> key=(\d+) .*sample=([\w/.]+)\n", text, re.ASCII)
    assert [int(key) for key, _ in regions] == [59, 60, 61, 62]
    for key, sample in regions:
        heard = np.median(pitch_curve(read_audio(tmp_path / sample)))
        assert heard == pytest.approx(int(key), abs=0.02)


def test_a_cancelled_export_leaves_the_old_sfz_whole(instrument, tmp_path):
    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    export_sfz(instrument, tmp_path / "reed.sfz", keys=(60, 61))
    before, answers = files(), iter([False, True])
    with pytest.raises(Cancelled):
        progress = Progress(cancelled=lambda: next(answers))
        export_sfz(instrument, tmp_path / "reed.sfz", keys=(60, 62), stretch=2, progress=progress)
    assert files() == before
