import numpy as np
import pytest

from dsp.ground.codecs.timing import Gaps
from dsp.ground.reading import find_gaps, read_audio
from tests.videos import PACKET, RATE, video

BEEP = np.cos(np.arange(24 * PACKET) / 9) / 2  # 0.512 s


def beeps(path):
    """When each one starts."""
    loud = np.flatnonzero(np.abs(read_audio(path).samples[0]) > 0.2)
    return list(loud[np.diff(loud, prepend=-RATE) > RATE // 10] / RATE)


@pytest.mark.parametrize(
    ("name", "codec", "slack"),
    [("a.mkv", "pcm_s16le", 0.002), ("a.mp4", "aac", 0.025), ("a.ts", "mp2", 0.025)],
)
@pytest.mark.parametrize("starts", [[0], [0.5], [0, 2], [0.25, 1.5, 3]])
def test_sound_keeps_its_place_against_the_picture(tmp_path, name, codec, slack, starts):
    parts = dict.fromkeys(starts, BEEP[: 21 * 1152] if codec == "mp2" else BEEP)
    assert beeps(video(tmp_path / name, parts, codec)) == pytest.approx(starts, abs=slack)


def test_time_counts_from_the_picture_but_no_sound_is_dropped(tmp_path):
    assert beeps(video(tmp_path / "a.mkv", {2.5: BEEP}, picture_start=2)) == [0.5]
    assert beeps(video(tmp_path / "b.mkv", {1: BEEP}, picture_start=2)) == [0]


def test_a_time_in_the_closed_up_sound_is_found_again(tmp_path):
    gaps = find_gaps(video(tmp_path / "a.mkv", {0.5: BEEP, 2: BEEP}))
    assert [gaps.restored(time) for time in (0, 0.1, 0.612)] == pytest.approx([0.5, 0.6, 2.1])
    assert gaps.restored(0.512, is_end=True) == pytest.approx(1.012)
    assert not find_gaps(tmp_path / "gone.mkv").found


def test_a_drifting_clock_and_a_new_one_put_no_holes_in_the_music():
    gaps = Gaps(0.0, longest=10)
    for index in range(5000):
        gaps.note(index * 0.02002 + 3600 * (index > 4000), 0.02)
    assert not gaps.found
