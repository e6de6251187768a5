import io
from functools import cache

import mido
import numpy as np
import pytest

from dsp import demo
from dsp.ground.audio import Audio, add_at
from dsp.ground.beats import Beats, Corrections, even_beats, parse_metre
from dsp.ground.click import click_reader
from dsp.ground.errors import TimbreError
from dsp.ground.key import KEYS, Key, find_key, parse_key
from dsp.ground.midi import MidiNote, midi_bytes
from dsp.ground.progress import QUIET
from dsp.ground.pulse import find_beats, listen
from dsp.project import Project, Source, Studio, open_project, save_project

RATE = 12_800
A_MINOR = ((57, 60, 64), (53, 57, 60), (50, 53, 57), (52, 56, 59))


@cache
def played(tempo=112, drift=0.0, metre=4, drums=True, gain=1.0, cents=0):
    """Cues of a band that starts on an upbeat, with its beats and its bar lines."""
    gaps = 60 / (tempo * (1 + drift * np.linspace(-1, 1, 8 * metre + 1)))
    times = 0.3 + np.append(0, np.cumsum(gaps))
    band, kit = np.zeros((2, round(times[-1] * RATE)), np.float32)
    t, noise = np.arange(RATE // 2) / RATE, np.random.default_rng(0).normal(size=RATE // 2)

    def pluck(pitch):
        hertz = 440 * 2 ** ((pitch + cents / 100 - 69) / 12)
        return sum(np.sin(2 * np.pi * k * hertz * t) / k**2 for k in (1, 2, 3)) * (1 - 2 * t) ** 2

    for beat, time in enumerate(times[:-1], -1):
        chord, start = A_MINOR[max(beat, 0) // metre % 4], round(time * RATE)
        add_at(band, 0.1 * sum(map(pluck, (chord[0] - 24, *chord))), start)
        if drums:
            kick, snare = np.sin(2 * np.pi * 60 * t), 0.4 * noise
            is_kick = beat % metre in ((0, 2) if metre == 4 else (0,))
            add_at(kit, 0.5 * (kick if is_kick else snare) * np.exp(-30 * t), start)
    cues = listen(Audio(gain * (band + kit), RATE), Audio(gain * kit, RATE).read, QUIET)
    return cues, times[:-1], times[1:-1:metre]


def inside(found, truth):
    return found[(found > truth[0] - 0.1) & (found < truth[-1] + 0.1)]


@pytest.mark.parametrize("drums", [True, False])
@pytest.mark.parametrize(("tempo", "drift", "metre"), [(112, 0, 4), (100, 0.12, 4), (140, 0, 3)])
def test_beats_and_bars_follow_the_players(tempo, drift, metre, drums):
    cues, times, bars = played(tempo, drift, metre, drums)
    beats = find_beats(cues)
    assert (beats.found, beats.metre) == (True, f"{metre}/4")
    assert inside(beats.times, times) == pytest.approx(times, abs=0.02)
    assert inside(beats.bar_starts, times) == pytest.approx(bars, abs=0.02)
    assert (beats.bar_at(times[0] + 0.1), beats.bar_at(bars[2] + 0.1)) == (0, 3)


def test_strict_time_gives_one_tempo_at_any_level():
    beats = find_beats(played()[0])
    assert 60 / np.diff(beats.times) == pytest.approx(112, abs=0.05)
    assert find_beats(played(gain=1e-3)[0]).times == pytest.approx(beats.times, abs=1e-4)


def test_the_demo_is_heard_as_it_was_composed():
    studio = Studio()
    project = Project(studio.hold(demo.song().between(0, 12)))
    beats = studio.song_beats(project)
    assert beats.bar_starts[:5] == pytest.approx(np.arange(5) * 240 / 106, abs=0.03)
    assert studio.song_key(project).name == "C major"
    assert studio.song_key(project.corrected(key="f#m")).name == "F♯ minor"
    assert studio.song_beats(project.corrected(tempo=53)).tempo == pytest.approx(53, abs=0.5)


@pytest.mark.parametrize("length", [1, 900, 8 * RATE])
@pytest.mark.parametrize("level", [0, 0.1])
def test_silence_and_noise_have_no_pulse_and_no_key(length, level):
    audio = Audio(level * np.random.default_rng(1).normal(size=length), RATE)
    cues = listen(audio, lambda a, b: 0 * audio.read(a, b), QUIET)
    beats = find_beats(cues)
    assert (beats.found, beats.tempo, beats.bar_starts[0]) == (False, 120, 0)
    assert find_key(cues.pitches) is None
    given = find_beats(cues, Corrections(tempo=90, bar_line=1000))
    assert (given.found, round(given.tempo)) == (True, 90)


def test_a_tapped_tempo_follows_the_players_and_any_other_is_strict():
    cues, times, _ = played(100, 0.12)
    double = find_beats(cues, Corrections(tempo=203)).times
    assert inside(double, times)[::2] == pytest.approx(times, abs=0.03)
    assert np.diff(find_beats(cues, Corrections(tempo=87)).times)[1:] == pytest.approx(60 / 87)


def test_a_bar_line_snaps_to_a_beat_or_moves_every_beat():
    cues, times, _ = played()
    snapped = find_beats(cues, Corrections(metre="3/4", bar_line=times[6] + 0.07))
    assert inside(snapped.bar_starts, times) == pytest.approx(times[::3], abs=0.02)
    halves = (times[1:] + times[:-1]) / 2
    moved = find_beats(cues, Corrections(bar_line=halves[4] - 0.02))
    assert inside(moved.bar_starts, halves) == pytest.approx(halves[::4], abs=0.02)


def test_the_key_comes_with_its_tuning():
    key = find_key(played(cents=30)[0].pitches)
    assert (key.name, key.tuning) == ("A minor", pytest.approx(0.3, abs=0.03))


def test_keys_and_metres_as_people_write_them():
    assert [parse_key(key.name) for key in KEYS] == list(KEYS)
    spellings = {"Am": "A minor", "bb": "B♭ major", "bm": "B minor", " Bbm": "B♭ minor",
                 "c sharp MINOR": "C♯ minor", "AM": "A major", "Cb": "B major"}  # fmt: skip
    assert {text: parse_key(text).name for text in spellings} == spellings
    assert [parse_metre(text).beats for text in ("3", " 4 / 4", "6/8", "7/8")] == [3, 4, 2, 7]


@pytest.mark.parametrize(
    "wrong",
    [{"key": "H"}, {"metre": "4/3"}, {"metre": "0/4"}, {"tempo": np.nan}, {"bar_line": -1}],
)
def test_an_impossible_correction_is_refused(wrong):
    with pytest.raises(TimbreError, match=next(iter(wrong)).replace("_", " ")):
        Corrections(**wrong)


def test_corrections_are_saved_and_belong_to_their_song(tmp_path):
    project = Project(Source(tmp_path / "a.wav")).corrected(tempo=97.5, metre="6/8", key="Ebm")
    save_project(project, tmp_path / "p.timbre")
    assert open_project(tmp_path / "p.timbre")[0] == project
    assert project.with_song(Source(tmp_path / "b.wav")).corrections == Corrections()


def test_clicks_start_on_the_beats_and_any_range_is_a_slice():
    song = Audio(np.full((2, 2 * RATE), 0.5), RATE)
    read = click_reader(even_beats(2, 120, "3/4"), song)
    clicks = read(0, song.length).reshape(2, 4, -1)
    assert not clicks[..., RATE // 20 :].any()
    assert (np.abs(np.fft.rfft(clicks[0])).argmax(axis=1) * 2).tolist() == [1600, 1000, 1000, 1600]
    np.testing.assert_array_equal(read(6500, 13000), read(0, song.length)[:, 6500:13000])


def timed(data):
    """Each message with its seconds and its quarter notes."""
    file, seconds, ticks = mido.MidiFile(file=io.BytesIO(data)), 0.0, 0
    for message, raw in zip(file, mido.merge_tracks(file.tracks)):
        seconds, ticks = seconds + message.time, ticks + raw.time
        yield message, seconds, ticks / file.ticks_per_beat


@pytest.mark.parametrize(("lead_in", "skipped"), [(0.0, 0), (0.1, 0), (0.4, 1)])
@pytest.mark.parametrize(("metre", "quarters"), [("3/4", 1), ("9/8", 1.5)])
def test_midi_keeps_the_seconds_and_puts_beats_on_the_grid(lead_in, skipped, metre, quarters):
    times = lead_in + np.cumsum([0, 0.5, 0.52, 0.55, 0.6, 0.6, 0.58])
    starts = [*times[1:], 9.123]
    notes = [MidiNote(start, start + 5, 60) for start in starts]
    beats = Beats(times, (np.arange(7) + 2) % 3, metre)
    events = list(timed(midi_bytes({"Tune": notes}, beats, Key(3, minor=True))))
    _, seconds, places = zip(*(event for event in events if event[0].type == "note_on"))
    assert seconds == pytest.approx(starts, abs=1e-3)
    assert places[:-1] == pytest.approx((np.arange(1, 7) + skipped) * quarters)
    assert [m.type for m, *_ in events if "note" in m.type] == ["note_on", "note_off"] * 7
    bars = [(f"{m.numerator}/{m.denominator}", at) for m, _, at in events if "time_" in m.type]
    assert bars[1:] == [(metre, (1 + skipped) * quarters)]
    assert [m.key for m, *_ in events if m.type == "key_signature"] == ["Ebm"]


def test_every_key_has_a_midi_signature():
    assert len({midi_bytes({}, even_beats(1), key) for key in KEYS}) == 24
