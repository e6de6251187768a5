import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from dsp.ground.audio import Audio
from tests.fake_device import FakeDevice
from timbre_gui.engine.playback import Player

RATE = 44_100
FADE = 700
SMOOTH = 0.02  # the tones below move 0.016 from sample to sample at most


def tone(hertz=220.0, seconds=3.0, rate=RATE, channels=2, level=0.5):
    wave = level * np.cos(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)
    return Audio(np.tile(wave, (channels, 1)), rate)


def noise(seed, seconds=3.0):
    return Audio(np.random.default_rng(seed).uniform(-0.5, 0.5, (2, round(seconds * RATE))), RATE)


def load(player, audio, gain=1.0):
    player.set_source(
        audio.read, rate=audio.rate, channels=audio.channels, length=audio.length, gain=gain
    )


def largest_step(*pieces):
    return np.abs(np.diff(np.concatenate(pieces, axis=1), prepend=0)).max()


@pytest.fixture
def make():
    players = []

    def make(audio=None, **details):
        device = FakeDevice(**details)
        players.append(player := Player(device))
        if audio:
            load(player, audio)
            player.play()
        return player, device

    yield make
    for player in players:
        player.close()
    assert not any(thread.name == "playback" for thread in threading.enumerate())


def test_plays_the_exact_samples_and_stops_at_the_end(make):
    audio = noise(0, 1.5)
    player, device = make(audio)
    heard = device.pull(1.0)
    assert np.array_equal(heard[:, FADE:], audio.samples[:, FADE:RATE])
    assert player.playing and player.position == 1.0
    assert not device.pull(1.0)[:, RATE // 2 :].any()
    assert not player.playing and player.position == 1.5 and player.dropouts == 0
    player.play()
    assert player.playing and player.position == 0


def test_switching_keeps_the_sample_and_applies_the_gain(make):
    player, device = make(noise(0))
    device.pull(0.5)
    load(player, other := noise(1), gain=0.5)
    assert np.array_equal(
        device.pull(0.5)[:, FADE:], other.samples[:, RATE // 2 + FADE : RATE] * 0.5
    )


def test_switching_to_another_rate_keeps_the_time(make):
    player, device = make(tone())
    before = device.pull(0.5)
    load(player, tone(150, rate=48_000, channels=1))
    heard = device.pull(1.5)
    assert np.abs(heard - tone(150).between(0.5, 2).samples)[:, FADE:].max() < 1e-4
    assert largest_step(before, heard) < SMOOTH


def test_a_longer_source_does_not_restart_finished_playback(make):
    player, device = make(tone(seconds=0.2))
    device.pull(0.3)
    load(player, tone())
    assert not player.playing and not device.pull(0.1).any()


def test_no_source_stops_playback(make):
    player, device = make(tone())
    device.pull(0.1)
    player.set_source(None)
    load(player, tone())
    assert not player.playing


def test_pause_and_seek_are_remembered(make):
    player, device = make(audio := noise(0))
    device.pull(0.5)
    player.pause()
    assert not device.pull(0.5)[:, FADE:].any() and player.position == 0.5
    player.seek(2.0)
    player.play()
    assert np.array_equal(device.pull(0.2)[:, FADE:], audio.between(2, 2.2).samples[:, FADE:])


@pytest.mark.parametrize("seed", range(4))
def test_no_sequence_of_actions_clicks(make, seed):
    random = np.random.default_rng(seed)
    sounds = [tone(), tone(97, 1.0, 22_050, 1), tone(181, 2.0, 96_000, 6, level=0.25)]
    player, device = make(sounds[0])
    actions = [
        player.play,
        player.play,
        player.pause,
        player.refresh,
        lambda: player.seek(random.uniform(0, 3)),
        lambda: load(player, sounds[random.integers(3)]),
        lambda: setattr(player, "loop", tuple(random.uniform(0.01, 1, 2))),
        lambda: setattr(player, "loop", None),
    ]
    heard = []
    for _ in range(80):
        actions[random.integers(len(actions))]()
        heard.append(device.pull(random.choice([0.003, 0.02, 0.25])))
    assert largest_step(*heard) < SMOOTH + 0.005


def test_a_loop_repeats_exactly_with_its_start_intact(make):
    player, device = make(audio := noise(0))
    player.loop = (1.0, 1.2)
    laps = device.pull(0.6).reshape(2, 3, -1)
    assert np.array_equal(laps[:, 1], laps[:, 2])
    assert np.array_equal(laps[:, 1, :-FADE], audio.between(1, 1.2).samples[:, :-FADE])
    device.pull(0.1)
    assert player.position == pytest.approx(1.1)


def test_a_loop_past_the_end_keeps_playing(make):
    player, device = make(tone(seconds=0.5))
    player.loop = (0.2, 9.0)
    assert largest_step(device.pull(2.0)) < SMOOTH and player.playing


@pytest.mark.parametrize("told", [True, False])
def test_an_overwritten_buffer_is_heard_without_a_click(make, told):
    player, device = make(audio := tone())
    before = device.pull(0.5)
    audio.samples[:] *= -1
    if told:
        player.refresh()
    after = device.pull(1.0)
    settled = FADE if told else RATE * 3 // 4
    assert np.array_equal(after[:, settled:], audio.between(0.5, 1.5).samples[:, settled:])
    assert largest_step(before, after) < SMOOTH


def test_a_read_torn_by_a_writer_is_read_again(make):
    player, device = make()
    audio, tears = tone(), [True]

    def read(start, stop):
        samples = audio.read(start, stop).copy()
        if tears and tears.pop():
            samples[:, 2000:] *= -1
        return samples

    player.set_source(read, rate=RATE, channels=2, length=audio.length)
    player.play()
    assert largest_step(device.pull(0.1)) < SMOOTH


def test_the_position_is_what_is_heard_not_what_was_sent(make):
    player, device = make(tone(), delay=1.0)
    device.pull(2.0)
    assert 1.0 <= player.position < 1.9


@pytest.mark.parametrize("playing", [False, True])
def test_an_audition_sounds_at_once(make, playing):
    song, sound = noise(0), tone(seconds=0.2, level=0.3)
    player, device = make(song if playing else None)
    if playing:
        device.pull(0.1)
    player.audition(sound)
    heard = device.pull(0.5) - playing * song.between(0.1, 0.6).samples
    wait = round(0.004 * RATE)
    assert np.allclose(heard[:, wait + 50 : wait + 5000], sound.samples[:, 50:5000], atol=1e-6)
    assert not heard[:, RATE // 4 :].any() and player.playing == playing


def test_a_device_that_refuses_the_format_gets_what_it_can_play(make):
    _, device = make(tone(rate=96_000), rates=(48_000,), channels=(1,))
    expected = tone(rate=48_000, seconds=1.0, channels=1).samples
    assert np.abs(device.pull(1.0) - expected)[:, 800:].max() < 1e-4


def test_wild_samples_never_reach_the_speakers(make):
    audio = tone(level=9.0)
    audio.samples[:, 3000:3002] = [np.nan, np.inf]
    _, device = make(audio)
    assert np.abs(device.pull(0.2)).max() <= 1


def test_a_device_that_vanishes_stops_playback_with_one_message(make):
    player, device = make(tone())
    device.pull(0.5)
    device.unplug()
    assert "stopped" in player.poll() and player.poll() is None
    assert not player.playing and player.position == 0.5
    player.play()
    assert "cannot be opened" in player.poll() and player.problem
    device.connected = ["USB"]
    player.rescan()
    player.play()
    assert player.playing and player.devices() == ["USB"] and player.problem is None


def test_changing_device_plays_on_from_the_same_place(make):
    player, device = make(tone())
    device.pull(0.5)
    player.use_device("Headphones")
    assert device.name == "Headphones" and player.playing and player.position == 0.5
    player.use_device("Left at home")
    assert device.name is None and player.playing and "not connected" in player.poll()


def test_a_computer_that_cannot_keep_up_gets_a_longer_buffer(make):
    player, device = make(tone())
    first = device.latency
    device.pull(0.1, ran_dry=True)
    assert player.poll() is None and player.dropouts > 0
    assert device.latency > first and player.playing and player.position == 0.1


def test_an_idle_device_is_let_go(make):
    player, device = make(tone(seconds=0.1, rate=8000), rates=(8000,))
    device.pull(31)
    assert player.poll() is None and not device.alive()


def test_surround_is_heard_on_the_right_sides(make):
    player, device = make()
    audio = Audio(np.eye(4)[:, [2]] * tone().samples[0], RATE)
    for speakers, shares in ((), [0.707, 0]), (("FL", "FR", "FC", "BC"), [0.707, 0.707]):
        player.set_source(audio.read, channels=4, length=audio.length, speakers=speakers)
        player.play()
        assert device.pull(0.1)[:, FADE:].max(axis=1) * 2 == pytest.approx(shares, abs=0.01)


def test_a_failing_source_stops_playback_with_a_message(make):
    player, device = make()

    def read(start, stop):
        if stop > RATE:
            raise MemoryError("no room")
        return np.zeros((2, stop - start), np.float32)

    player.set_source(read, rate=RATE, channels=2, length=9 * RATE)
    player.play()
    device.pull(2.0)
    assert not player.playing and "no room" in player.poll()


def test_no_device_is_explained(make):
    player, _ = make(tone(), names=())
    assert not player.playing and "Connect" in player.problem and player.poll() == player.problem


def test_no_portaudio_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    player = Player()
    load(player, tone())
    player.play()
    player.audition(tone())
    player.rescan()
    assert not player.playing and player.devices() == [] and "PortAudio" in player.problem


PLAY_A_FILE = """
import sys, time
import numpy as np
from dsp.ground.audio import Audio
from timbre_gui.engine.playback import Player
from timbre_gui.engine.playback.devices import PortAudioDevices
from tests.fake_device import patiently

class Unpaced(PortAudioDevices):
    def open(self, name, rate, channels, latency, fill):
        return super().open(name, rate, channels, latency, patiently(fill))

audio, player = Audio(np.load(sys.argv[1]), 44100), Player(Unpaced())
if "PortAudio" in (player.problem or ""):
    sys.exit(77)
player.set_source(audio.read, rate=audio.rate, channels=2, length=audio.length)
player.play()
while player.playing:
    time.sleep(0.01)
    assert player.poll() is None
player.close()
assert player.problem is None, player.problem
"""


@pytest.mark.skipif(sys.platform != "linux", reason="captures through ALSA")
def test_a_real_portaudio_stream_carries_the_exact_samples(tmp_path):
    audio, captured, alsa = noise(0, 2.0), tmp_path / "captured.raw", tmp_path / "alsa.conf"
    np.save(tmp_path / "sound.npy", audio.samples)
    alsa.write_text(
        f'pcm.!default {{ type file; slave.pcm {{ type null }} file "{captured}"; format raw }}'
    )
    done = subprocess.run(
        [sys.executable, "-c", PLAY_A_FILE, tmp_path / "sound.npy"],
        env={**os.environ, "ALSA_CONFIG_PATH": str(alsa)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    if done.returncode == 77:
        pytest.skip("PortAudio is not installed")
    assert done.returncode == 0, done.stderr
    heard = np.fromfile(captured, np.float32).reshape(-1, 2).T
    start = np.flatnonzero((audio.samples[:, FADE] == heard.T).all(axis=1))[0]
    expected = audio.samples[:, FADE:-FADE]
    assert np.array_equal(heard[:, start : start + expected.shape[1]], expected)
