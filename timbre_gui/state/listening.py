"""What is heard: original, result or reference, which layer, how loud, and where."""

import math
from collections.abc import Hashable
from dataclasses import replace

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from dsp.ground.audio import Reader
from dsp.ground.progress import Progress
from dsp.project import Project, Source, Studio
from dsp.separation import voice_model_state
from timbre_gui.engine.track import Track
from timbre_gui.state.live_result import LiveResult
from timbre_gui.state.pulse import Pulse
from timbre_gui.state.session import Session
from timbre_gui.state.time_view import TimeView

POLL_MILLISECONDS = 40
LARGEST_MATCH_DB = 40
UNDER_CLICK = 0.6  # so that a click on top of the song's highest peak does not clip
LAYERS = {
    "all": "All layers",
    "drums": "Drums",
    "bass": "Bass",
    "voice": "Voice",
    "other": "Other",
    "harmonic": "Harmonic",
}


class Listening(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._player = session, session.player
        self.side = "result"
        """One of original, result and reference."""
        self.layer = "all"
        """One of `LAYERS`."""
        self.matched = True
        self.reference_time = TimeView(self)
        self.live = LiveResult(session)
        self.pulse = Pulse(session)
        self.clicking = False
        self.inputs: dict[str, Track | None] = {"original": None, "reference": None}
        self._asked: dict[str, tuple[Hashable, Hashable]] = {}
        self._sounding: tuple[Track | None, float, Reader | None] = (None, 1.0, None)
        self._was_playing = False

        session.refresh_wanted.connect(self._refresh)
        session.solo_changed.connect(self._solo_changed)
        session.project_changed.connect(self._follow_loop)
        session.time.seek_wanted.connect(self.seek_song)
        session.time.selected.connect(self._loop_selection)
        self.reference_time.seek_wanted.connect(self.seek_reference)
        session.cancelled.connect(self._cancelled)
        self.live.changed.connect(self._route)
        self.live.ready_at_playhead.connect(self._new_samples, Qt.ConnectionType.DirectConnection)
        self.live.ready_at_playhead.connect(self.pulse.refresh)
        self.pulse.changed.connect(self._route)
        self._timer = QTimer(self, interval=POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)
        self._timer.start()

    @property
    def heard(self) -> Track | None:
        """The original stands in for a result that is not there yet."""
        if self.side == "result":
            return self.live.track or self.inputs["original"]
        return self.inputs[self.side]

    @property
    def heard_time(self) -> TimeView:
        return self.reference_time if self.side == "reference" else self._session.time

    @property
    def position(self) -> float:
        return self.heard_time.playhead

    @property
    def playing(self) -> bool:
        return self._player.playing

    def choose_side(self, side: str) -> None:
        if side == "reference" and not self.inputs["reference"]:
            side = self.side
        crossing = (side == "reference") != (self.side == "reference")
        self.side = side
        self._route()
        if crossing:
            self._player.seek(self.position)

    def switch_a_b(self) -> None:
        self.choose_side("original" if self.side == "result" else "result")

    def choose_layer(self, layer: str) -> None:
        self.layer = layer
        self._session.set_solo(None)
        self._refresh()

    def match_loudness(self, on: bool) -> None:
        self.matched = on
        self._route()

    def set_click(self, on: bool) -> None:
        self.clicking = on
        self._route()

    def switch_loop(self) -> None:
        session, time = self._session, self._session.time
        if session.project.song:
            self._set_loop(None if session.project.loop else time.selection or (0.0, time.seconds))

    def play_or_pause(self) -> None:
        if self.playing:
            self._player.pause()
        elif track := self.heard:
            if self.position >= track.seconds - 0.01:
                self.seek(0)
            self.heard_time.reveal(self.position)
            self._player.play()
            if problem := self._player.problem:
                self._session.complain(problem)
        self.changed.emit()

    def seek(self, seconds: float) -> None:
        if track := self.heard:
            seconds = min(max(seconds, 0), track.seconds)
            self._player.seek(seconds)
            self.heard_time.move_playhead(seconds)

    def seek_song(self, seconds: float) -> None:
        if self.side == "reference":
            self.choose_side("result")
        self.seek(seconds)

    def seek_reference(self, seconds: float) -> None:
        self.choose_side("reference")
        if self.side == "reference":
            self.seek(seconds)

    def close(self) -> None:
        self._timer.stop()
        self._player.close()

    def _loop_selection(self) -> None:
        if self._session.project.loop and self._session.time.selection:
            self._set_loop(self._session.time.selection)

    def _set_loop(self, loop: tuple[float, float] | None) -> None:
        self._session.edit(replace(self._session.project, loop=loop), "Loop")

    def _follow_loop(self) -> None:
        before = self._player.loop
        self._route()
        if (
            (loop := self._player.loop)
            and loop != before
            and not loop[0] <= self.position < loop[1]
        ):
            self.seek(loop[0])

    def _cancelled(self) -> None:
        self._asked = {side: (file, "ask again") for side, (file, _) in self._asked.items()}

    def _solo_changed(self) -> None:
        if self._session.solo:
            self.choose_side("result")
        self.live.render(self.layer)

    def _refresh(self) -> None:
        project, reference = self._session.project, self._session.project.reference
        self._load("original", project.song, project.stems_of_song())
        self._load("reference", reference, project.stems_of(reference) if reference else ())
        self.live.render(self.layer)

    def _load(self, side: str, source: Source | None, stems: Hashable) -> None:
        session, project, layer = self._session, self._session.project, self.layer
        file = source and session.studio.file_state(source)
        wanted = file, layer != "all" and (layer, project.separation, stems, voice_model_state())
        before = self._asked.get(side)
        if wanted == before:
            return
        self._asked[side] = wanted
        if source is None or (before and before[0] != file):
            session.workers.drop(side)
            self._replace_input(side)
        if source is None:
            return

        def done(track: Track) -> None:
            self.inputs[side] = track
            self._route()

        session.run(
            side,
            lambda progress: _input_track(side, source, layer, session.studio, project, progress),
            done,
            label=f"Opening {source.path.name}",
        )

    def _replace_input(self, side: str) -> None:
        """Another file starts at its beginning."""
        self.inputs[side] = None
        if side == "reference":
            if self.side == "reference":
                self.choose_side("result")
            self.reference_time.move_playhead(0.0)
            self.reference_time.show_all()
        else:
            self._session.time.move_playhead(0.0)
            if self.side != "reference":
                self._player.pause()
                self._player.seek(0.0)

    def _route(self) -> None:
        track, player = self.heard, self._player
        gain = self._gain(track)
        click = self.pulse.click if self.clicking and self.side != "reference" else None
        if (track, gain, click) != self._sounding:
            self._sounding = track, gain, click
            if track is None:
                player.pause()
                player.set_source(None)
            else:
                shape = {"rate": track.rate, "channels": track.channels, "length": track.length}
                read = _with_click(track.read, click) if click else track.read
                player.set_source(read, **shape, gain=gain, speakers=track.speakers)
        loop = None
        if track and self._session.project.loop:
            reference = self._session.project.reference
            chosen = (
                reference.region
                if self.side == "reference" and reference
                else self._session.project.loop
            )
            if not chosen or chosen[0] >= track.seconds:
                chosen = (0.0, track.seconds)
            loop = (chosen[0], min(chosen[1], track.seconds))
        player.loop = loop
        self._session.time.loop = None if self.side == "reference" else loop
        self.changed.emit()

    def _gain(self, track: Track | None) -> float:
        """Matched to the original; if one side would then clip, all give way alike."""
        original = self.inputs["original"]

        def match(other: Track) -> float:
            soloed = self._session.solo and other is self.live.track
            difference = original.loudness - other.loudness if original else math.nan
            if soloed or not self.matched or not abs(difference) < LARGEST_MATCH_DB:
                return 1.0
            return float(10 ** (difference / 20))

        tracks = [other for other in (*self.inputs.values(), self.live.track) if other]
        highest = max([1.0, *(other.peak * match(other) for other in tracks)])
        return match(track) / highest if track else 1.0

    def _new_samples(self) -> None:
        if self.side == "result":
            self._player.refresh()

    def _poll(self) -> None:
        if message := self._player.poll():
            self._session.complain(message)
        playing = self.playing
        if playing or self._was_playing:
            self.heard_time.move_playhead(self._player.position)
        if playing != self._was_playing:
            self._was_playing = playing
            self.changed.emit()


def _with_click(read: Reader, click: Reader) -> Reader:
    return lambda start, stop: (read(start, stop) + click(start, stop)) * UNDER_CLICK


def _input_track(
    side: str, source: Source, layer: str, studio: Studio, project: Project, progress: Progress
) -> Track:
    whole = Source(source.path)  # a region limits what is learned, not what can be heard
    track = Track.of(studio.audio(whole, progress))
    if layer in ("drums", "harmonic"):  # these need no voice model
        if side == "original":
            two = studio.song_layers(project, progress)
        else:
            two = studio.reference_layers(project, whole, progress)
        track = replace(track, read=two.read_drums if layer == "drums" else two.read_harmonic)
    elif layer != "all":
        if side == "original":
            four = studio.song_four_layers(project, progress)
        else:
            four = studio.reference_four_layers(project, whole, progress)
        track = replace(track, read=four.reader(layer))
    return track.measured()
