"""The callback's rules, and macOS and Windows by simulation."""

import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from dsp.ground.audio import Audio
from timbre_gui.engine.playback import Player
from timbre_gui.engine.playback.tape import Tape
from timbre_gui.engine.track import Track

RATE = 8000
USB = "Speakers (Focusrite USB Audio Interface)"


def constant(value):
    return lambda start, stop: np.full((1, stop - start), value, np.float32)


def take(tape, frames=80):
    block = np.ones(frames, np.float32)
    tape.fill(block.data.cast("B"), 0.0, False)
    return block


def test_the_callback_neither_locks_nor_sleeps_even_when_starved():
    tape, called = Tape(RATE, 1), set()
    tape.splice(constant(0.5))
    buffers = [np.ones(size, np.float32).data.cast("B") for size in (80, RATE)]
    sys.setprofile(lambda _, event, what: event == "c_call" and called.add(what.__name__))
    for buffer in buffers:
        tape.fill(buffer, 0.0, False)
    sys.setprofile(None)
    assert called == {"len", "setdefault", "monotonic", "setprofile"}
    assert (tape.head, tape.dropouts) == (80, 1) and not any(buffers[1])


@pytest.mark.parametrize("line", range(1, 12))
def test_a_splice_at_any_line_of_the_callback_is_heard_from_where_it_says(line):
    tape, starts, lines = Tape(RATE, 1), [], iter(range(1, 99))
    tape.splice(constant(0.0))

    def interrupt(frame, event, _):
        if event == "line" and next(lines) == line:
            other = threading.Thread(target=lambda: starts.append(tape.splice(constant(1.0))))
            other.start()
            other.join()
        return interrupt

    tracing = sys.gettrace()
    sys.settrace(interrupt)
    first = take(tape)
    sys.settrace(tracing)
    heard = np.concatenate([first, take(tape, 800)])
    assert not starts or np.flatnonzero(heard)[0] == starts[0]
    assert np.diff(heard).max() < 0.02


@pytest.fixture
def system(monkeypatch):
    """A PortAudio that, like the real one, learns the default device only as it starts."""
    system = SimpleNamespace(names=["Speakers", "Headphones"], default=0, seen=0, opened=[])

    def stream(device, **_):
        system.opened.append(system.seen if device is None else device)
        return SimpleNamespace(latency=0.05, active=True, start=int, stop=int, close=int)

    library = SimpleNamespace(
        PortAudioError=OSError,
        RawOutputStream=stream,
        _terminate=int,
        _initialize=lambda: setattr(system, "seen", system.default),
        query_devices=lambda: [
            {"name": name, "index": index, "max_output_channels": 2}
            for index, name in enumerate(system.names)
        ],
    )
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    system.player = Player()
    system.player.set_source(constant(0.1), channels=1, length=44_100)
    yield system
    system.player.close()


def test_on_macos_play_follows_the_systems_default(system, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    system.player.play()
    system.player.pause()
    system.default = 1
    system.player.play()
    assert system.opened == [0, 1] and system.player.playing


@pytest.mark.parametrize("remembered", [USB, USB[:31], USB.replace("(", "(2- ")[:31]])
@pytest.mark.parametrize("listed", [[USB[:31]], [USB[:31], USB]])
def test_on_windows_a_name_that_was_cut_short_is_found(system, remembered, listed):
    system.names += listed
    system.player.use_device(remembered)
    system.player.play()
    assert system.opened == [2] and system.player.poll() is None
    assert system.player.devices() == ["Speakers", "Headphones", listed[-1]]


def test_devices_that_differ_only_after_the_cut_stay_apart(system):
    system.names += [USB[:31], USB[:31], f"{USB} 1+2", f"{USB} 3+4"]
    system.player.use_device(f"{USB} 3+4")
    system.player.play()
    assert system.opened == [5]


@pytest.mark.parametrize("channels", [1, 6])
def test_loudness_is_matched_as_it_is_played(channels):
    stored = Audio(np.random.default_rng(0).normal(size=(channels, RATE)) / 9, RATE)
    one, other = (Track.of(audio).measured() for audio in (stored, stored.with_channels(2)))
    assert (one.loudness, one.peak) == pytest.approx((other.loudness, other.peak), abs=1e-3)
