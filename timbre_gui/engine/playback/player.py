"""The transport: play, pause, seek, loop, audition and the choice of device."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from dsp.ground.audio import Audio, Reader, Samples
from dsp.ground.errors import TimbreError
from dsp.ground.speakers import Speakers
from timbre_gui.engine.playback.devices import Devices, PortAudioDevices, Stream, find_device
from timbre_gui.engine.playback.programme import Programme, Source
from timbre_gui.engine.playback.tape import FADE_SECONDS, Tape

COMMON_RATES = (44_100, 48_000)
FALLBACK_RATES = (96_000, 32_000, 22_050, 16_000, 8_000)
# The first rides out other threads' turns with the interpreter lock, and still lets a clicked key
# feel immediate. A computer that cannot keep up moves on to the next.
LATENCIES = (0.05, 0.1, 0.2)
TOLERATED_DROPOUTS = 2
TOP_UP_MARGIN_SECONDS = 0.15
AUDITION_FADE_SECONDS = 0.004
IDLE_SECONDS = 30

NO_DEVICE = "No sound: no output device was found. Connect one, then rescan the devices."
DEVICE_GONE = "The sound device stopped answering, so playback stopped. Rescan the devices."

Change = Callable[[Programme, int], Programme]
"""From the programme so far, and the frame at which a new one takes over, to that new one."""


@dataclass(frozen=True)
class _Output:
    stream: Stream
    tape: Tape
    feeder: threading.Thread


class Player:
    """Plays one source at a time. Every change is a crossfade on a `Tape`, so none can click.

    Call it from one thread, except `refresh` and `position`, which any thread may use.
    """

    def __init__(self, devices: Devices | None = None) -> None:
        self.device: str | None = None
        """The chosen device's name; None is the system's default."""
        self._devices = devices or PortAudioDevices()
        self._programme = Programme()
        self._output: _Output | None = None
        self._splicing = threading.Lock()
        self._refusal: str | None = None
        self._message: str | None = None
        self._latency = LATENCIES[0]
        self._earlier_dropouts = 0
        self._last_sound = 0

    def set_source(
        self,
        read: Reader | None,
        *,
        rate: int = 44_100,
        channels: int = 2,
        length: int = 0,
        gain: float = 1.0,
        speakers: Speakers = (),
    ) -> None:
        """Hear this from the same moment on. `read` must be cheap, and safe in any thread."""
        source = Source(read, rate, channels, length, gain, speakers) if read else None
        self._change(_at_rest(lambda programme: replace(programme, source=source)))

    def refresh(self) -> None:
        """The samples behind `read` have changed: crossfade to them."""
        if self.playing:
            self._change(_unchanged)

    @property
    def playing(self) -> bool:
        return self._programme.is_playing_at(self._heard())

    @property
    def position(self) -> float:
        """The time in the source, in seconds, that is being heard now."""
        programme = self._programme
        return min(programme.place_at(self._heard()), programme.seconds)

    def play(self) -> None:
        source = self._programme.source
        if self._devices.frozen and not self._programme.is_sounding_at(self._heard()):
            self._release()  # so that the system's default is looked up again
        if self.playing or not source or not self._open(source.rate):
            return

        def start(programme: Programme, frame: int) -> Programme:
            place = programme.place if programme.place < programme.seconds else 0.0
            return replace(programme, place=place).started_at(frame)

        self._change(start)

    def pause(self) -> None:
        self._change(Programme.paused_at)

    def seek(self, seconds: float) -> None:
        place = min(max(seconds, 0.0), self._programme.seconds)
        self._change(_at_rest(lambda programme: replace(programme, place=place)))

    @property
    def loop(self) -> tuple[float, float] | None:
        """Playback stays between these two times, in seconds."""
        return self._programme.loop

    @loop.setter
    def loop(self, loop: tuple[float, float] | None) -> None:
        if loop != self.loop:
            self._change(_at_rest(lambda programme: replace(programme, loop=loop)))

    def audition(self, audio: Audio) -> None:
        """Play a short sound now, over the source and in place of the last such sound."""
        if not self._open(audio.rate):
            return
        sound = Source(
            audio.read, audio.rate, audio.channels, audio.length, speakers=audio.speakers
        )
        # It waits for the crossfade, which would blunt its attack.
        wait = round(AUDITION_FADE_SECONDS * self._programme.rate)
        self._change(
            lambda old, frame: replace(old, audition=sound, audition_since=frame + wait),
            fade=AUDITION_FADE_SECONDS,
        )

    def release_audition(self, seconds: float) -> None:
        """Let the short sound die away, as when a key is let go."""

        def released(old: Programme, frame: int) -> Programme:
            at = (frame - old.audition_since) / old.rate
            return replace(old, audition=old.audition and old.audition.let_go(at, seconds))

        self._change(released)

    def devices(self) -> list[str]:
        try:
            return self._devices.names()
        except TimbreError:
            return []

    def use_device(self, name: str | None) -> None:
        self.device = name
        self._restart(rescan=False)

    def rescan(self) -> None:
        self._restart(rescan=True)

    @property
    def problem(self) -> str | None:
        """Why there is no sound, and how to get it. The first look loads PortAudio."""
        try:
            return self._refusal if self._devices.names() else NO_DEVICE
        except TimbreError as error:
            return str(error)

    @property
    def dropouts(self) -> int:
        return self._earlier_dropouts + (self._output.tape.dropouts if self._output else 0)

    def poll(self) -> str | None:
        """Call this often. It gives each new message once, and lets go of an idle device."""
        if output := self._output:
            heard = output.tape.heard
            if not output.stream.alive():
                self._message = DEVICE_GONE
                self._release()
            elif output.tape.dropouts > TOLERATED_DROPOUTS and self._latency < LATENCIES[-1]:
                self._latency = LATENCIES[LATENCIES.index(self._latency) + 1]
                self._restart(rescan=False)
            elif self._programme.is_sounding_at(heard):
                self._last_sound = heard
            elif heard - self._last_sound > IDLE_SECONDS * output.tape.rate:
                self._release()
        message, self._message = self._message, None
        return message

    def close(self) -> None:
        """Fade out and let go of the device. Playing again would open it again."""
        if self._output and self._programme.is_sounding_at(self._heard()):
            self._change(_silenced)
            # Some drivers drop what they hold when stopped, so wait for the fade to be heard.
            tape = self._output.tape
            time.sleep(min((tape.head - tape.heard) / tape.rate, 0.3) + 3 * FADE_SECONDS)
        self._release()

    def _heard(self) -> int:
        output = self._output
        return output.tape.heard if output else 0

    def _change(self, change: Change, *, margin: float = 0.0, fade: float = FADE_SECONDS) -> None:
        with self._splicing:
            old = self._programme
            if old.since is not None and not self.playing:  # it has played to its end
                old = replace(old, place=max(old.place, old.seconds), since=None)
            if not self._output:
                self._programme = change(old, 0)
                return

            def render(start: int, stop: int) -> Samples:
                return change(old, start).render(start, stop)

            self._programme = change(
                old, self._output.tape.splice(render, margin=margin, fade=fade)
            )

    def _feed(self, tape: Tape) -> None:
        while tape.wait_until_low():
            try:
                self._change(_unchanged, margin=TOP_UP_MARGIN_SECONDS)
            except Exception as error:  # a source's fault must not leave the device starving
                logging.getLogger(__name__).exception("Playback failed")
                self._change(_silenced)
                self._message = f"Playback stopped: {error}"

    def _open(self, rate: int) -> bool:
        """Have a running stream, at `rate` if the device allows it."""
        if self._output and not self._output.stream.alive():
            self._release()
        if self._output:
            return True
        self._refusal = None
        if self._devices.frozen:
            with suppress(TimbreError):  # `problem` says why
                self._devices.rescan()
        if problem := self.problem:
            self._message = problem
            return False
        name = self.device and find_device(self.device, self.devices())
        if self.device and not name:
            self._message = f"{self.device} is not connected, so the default device plays."
        self.device = name or self.device
        # The stream outlives this source, so a low rate here must not dull the next one.
        preferred = (rate,) if rate >= COMMON_RATES[0] else ()
        for channels in (2, 1):
            for attempt in dict.fromkeys((*preferred, *COMMON_RATES, rate, *FALLBACK_RATES)):
                try:
                    self._start_stream(name, attempt, channels)
                except TimbreError as error:
                    cause = error
                else:
                    return True
        self._message = self._refusal = (
            f"No sound: {name or 'the default device'} cannot be opened ({cause}). "
            "Choose another device, or rescan the devices."
        )
        return False

    def _start_stream(self, name: str | None, rate: int, channels: int) -> None:
        tape = Tape(rate, channels)
        tape.splice(Programme(rate, channels).render)  # silence, until the first change
        stream = self._devices.open(name, rate, channels, self._latency, tape.fill)
        feeder = threading.Thread(target=self._feed, args=(tape,), name="playback", daemon=True)
        with self._splicing:
            self._programme = replace(self._programme, rate=rate, channels=channels)
            self._output, self._last_sound = _Output(stream, tape, feeder), 0
        feeder.start()

    def _release(self) -> None:
        with self._splicing:
            output, self._programme = self._output, _silenced(self._programme, self._heard())
            self._output = None
        if output:
            output.tape.close()
            output.feeder.join()
            output.stream.close()
            self._earlier_dropouts += output.tape.dropouts

    def _restart(self, *, rescan: bool) -> None:
        was_playing = self.playing
        self.close()
        self._refusal = None
        if rescan:
            try:
                self._devices.rescan()
            except TimbreError as error:
                self._message = str(error)
        if was_playing:
            self.play()


def _unchanged(programme: Programme, frame: int) -> Programme:
    return programme


def _silenced(programme: Programme, frame: int) -> Programme:
    return replace(programme.paused_at(frame), audition=None)


def _at_rest(edit: Callable[[Programme], Programme]) -> Change:
    """Pause, edit and play on, all at one frame."""

    def change(programme: Programme, frame: int) -> Programme:
        edited = edit(programme.paused_at(frame))
        return edited if programme.since is None or not edited.source else edited.started_at(frame)

    return change
