"""One run of the real window for speed.py: `SCENE SONG REFERENCE PROJECT`. Prints JSON."""

import gc
import os
import time

BEGAN = time.perf_counter()
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # both as the command does
gc.disable()

# ruff: noqa: E402  (the imports are part of what is timed)
import json
import random
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, pairwise, product
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from dsp.drums import parse_mapping
from dsp.ground.audio import rms
from dsp.ground.four_layers import LAYERS
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from dsp.project import JOBS, Project, memory_cache, save_project
from timbre_gui.app import open_window
from timbre_gui.shell.window import MainWindow

Figures = dict[str, float]


class Scene:
    def __init__(self, window: MainWindow, song: Path, reference: Path, saved: Path) -> None:
        self.window, self.session = window, window.session
        self.song, self.reference, self.saved = song, reference, saved
        self.ready: Project | None = None
        self.ready_at = 0.0
        self.chance = random.Random(1)
        direct = Qt.ConnectionType.DirectConnection  # as the player is told
        window.listening.live.ready_at_playhead.connect(self._note_ready, direct)

    def _note_ready(self, project: Project) -> None:
        if project != self.ready:
            self.ready_at, self.ready = time.perf_counter(), project

    def until(self, condition: Callable[[], object], milliseconds: int = 20) -> float:
        """Run the window until the condition holds, and return how long that took."""
        began, loop = time.perf_counter(), QEventLoop()
        timer = QTimer(interval=milliseconds, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: loop.quit() if condition() else None)
        timer.start()
        QTimer.singleShot(300_000, loop, lambda: loop.exit(1))
        if loop.exec():
            raise SystemExit(f"the window never got there: {self.window.banner.text.text()}")
        timer.stop()
        return time.perf_counter() - began

    def pause(self, seconds: float) -> None:
        end = time.perf_counter() + seconds
        self.until(lambda: time.perf_counter() >= end)

    def settle(self) -> None:
        self.pause(0.1)
        self.until(lambda: not self.session.workers.shown())

    def heard(self) -> bool:
        return self.ready == self.session.project and bool(self.session.project.reference)

    def start(self) -> Figures:
        self.until(self.window.windowHandle().isExposed, 2)
        return {"shown": time.perf_counter() - BEGAN}

    def demo(self) -> Figures:
        self.window.document.open_demo()
        self.until(self.heard)
        return {"heard": time.perf_counter() - BEGAN}

    def reopen(self) -> Figures:
        self.window.document.open(self.saved)
        return {"heard": self.until(self.heard)}

    def songs(self) -> Figures:
        """Memory in use after each of 40 different songs is opened, analysed and heard."""
        memory_cache.MAX_BYTES = 1 << 26  # so that it is full, and level, after a few short songs
        song, used = read_audio(self.song).between(0, 6), []
        with tempfile.TemporaryDirectory() as folder:
            write_audio(
                other := Path(folder, "other.wav"), read_audio(self.reference).between(0, 6)
            )
            for number in range(40):
                path = Path(folder, f"{number}.wav")
                write_audio(path, song.with_samples(np.roll(song.samples, 999 * number, axis=1)))
                self.window.document.take([path, other], "song")
                self.pause(0.3)
                self.until(lambda: self.session.workers.idle)
                self.pause(1.1)
                pages = int(Path("/proc/self/statm").read_text().split()[1])
                used.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e9)
        print("GB:", *(f"{size:.2f}" for size in used), file=sys.stderr)
        return {"after_20": max(used[10:20]), "after_40": max(used[30:])}

    def preview(self) -> Figures:
        """The reference arrives while the song plays, and its own analysis has only begun."""
        window, listening = self.window, self.window.listening
        self.pause(0.5)
        window.document.take([self.song], "song")
        drawn = self.until(lambda: window.song.spectrogram.drawn and listening.heard)
        listening.seek(0.7 * self.session.time.seconds)
        listening.play_or_pause()

        def changed() -> bool:
            now, before = listening.heard, listening.inputs["original"]
            if not (now and before and self.heard()):
                return False
            span = (at := round(listening.position * now.rate)), at + now.rate // 4
            difference = rms(now.read(*span) - before.read(*span))
            return difference > 0.03 * rms(before.read(*span))

        window.document.take([self.reference], "reference")
        return {"drawn": drawn, "changed": self.until(changed)}

    def work(self) -> Figures:
        window, session, listening = self.window, self.session, self.window.listening
        self.pause(0.5)
        window.document.take([self.song], "song")
        self.until(lambda: window.song.spectrogram.drawn and listening.heard)
        listening.play_or_pause()
        window.document.take([self.reference], "reference")
        stall = self.longest_stall()
        session.set("chords", "Amount", amount=1.0)
        stall = max(stall, self.longest_stall())
        save_project(session.project, self.saved)

        session.time.show_all()
        listening.seek(125)
        delays = []
        for name, project in self.edits():
            began = time.perf_counter()
            session.edit(project, name)
            self.until(self.heard)
            delays.append((self.ready_at - began, name))
            self.pause(self.chance.uniform(0, 0.3))  # mostly while the rest is still being filled
        print("slowest:", *(f"{n} {d:.3f}" for d, n in sorted(delays)[-6:]), file=sys.stderr)
        return {
            "stall": stall,
            "edits": len(delays),
            "edit_median": statistics.median(delay for delay, _ in delays),
            "edit_worst": max(delays)[0],
            "dropouts": self.dropouts(),
        }

    def longest_stall(self) -> float:
        """Until the result is complete: zoom and scroll, then let a close view follow playback."""
        view, beats, ticks = self.session.time, [time.perf_counter()], count()

        def browse() -> None:
            tick = next(ticks) % 50
            if tick < 25:
                view.zoom(self.chance.choice((0.5, 2)))
                view.scroll(self.chance.uniform(-5, 5))
            elif tick == 25:
                view.look(view.playhead - 0.1, 0.8)

        def beat() -> bool:
            beats.append(time.perf_counter())
            return self.heard() and self.window.listening.live.complete

        hand = QTimer(interval=100)
        hand.timeout.connect(browse)
        hand.start()
        self.until(beat, 2)
        hand.stop()
        return max(later - earlier for earlier, later in pairwise(beats))

    def edits(self) -> Iterator[tuple[str, Project]]:
        """Each job's controls, with its own tab in front and every job before it on."""
        session = self.session
        for job in ("drums", "tone", "chords", "mix"):
            self.window.tabs.open(job.capitalize())
            self.settle()
            if job == "mix":
                yield from self.fader_moves(level=-4.0)
                session.set(job, "Amount", amount=1.0)  # the first time, this is an analysis
                self.settle()
            yield from self.slider_moves(job)
            for on in (False, True):
                yield f"{job} switch", JOBS[job].switched(session.project, on)
            for text in ("1:2", "1:keep,2:1", "2:keep", "1:1") if job == "drums" else ():
                yield "mapping", session.project.with_settings(job, mapping=parse_mapping(text))
        for job, amount in product(("drums", "tone"), (0.4, 0.7)):
            yield f"{job} under a mix", session.project.with_settings(job, amount=amount)
        yield from self.fader_moves(pan=0.3)

    def fader_moves(self, **change: float) -> Iterator[tuple[str, Project]]:
        for layer in LAYERS:
            project = self.session.project
            yield "fader", replace(project, mix=project.mix.with_strip(layer, **change))

    def slider_moves(self, job: str) -> Iterator[tuple[str, Project]]:
        """Every slider of the default method, three times."""
        session = self.session
        settings = session.project.settings()[job]
        for name, spec in settings.specs().items():
            unused = spec.used_by and getattr(settings, "method", "") not in spec.used_by
            if type(spec.default) not in (int, float) or unused:
                continue
            start = getattr(settings, name)
            far = spec.low if start - spec.low > spec.high - start else spec.high
            for share in (0.6, 0.3, 0.1):
                value = type(start)(start + share * (far - start))
                if value != getattr(getattr(session.project, job), name):
                    yield f"{job}.{name}", session.project.with_settings(job, **{name: value})

    def dropouts(self) -> int:
        session, listening = self.session, self.window.listening
        listening.seek(0)
        if not listening.playing:  # it has reached the end
            listening.play_or_pause()
        before, began = session.player.dropouts, time.perf_counter()
        self.window.tabs.open("Tone")
        regions = iter([(0.0, 200.0), (10.0, 220.0), (20.0, 240.0)])
        next_reference = 0.0
        while (elapsed := time.perf_counter() - began) < 60:
            if elapsed >= next_reference:  # a new region is a reference that was never analysed
                listening.reference_time.select(next(regions))
                next_reference += 20
            session.set("tone", "Amount", amount=self.chance.uniform(0.2, 1))
            self.pause(0.05)
        if not listening.playing or listening.position < 55:
            raise SystemExit(f"playback did not run in real time: {session.player.problem}")
        return session.player.dropouts - before


def main() -> None:
    window = open_window(QApplication([]))
    figures = getattr(Scene(window, *map(Path, sys.argv[2:])), sys.argv[1])()
    window.session.history.setClean()
    window.close()
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
