"""Analyse once: the studio opens a project's files and remembers what was worked out from them."""

import copy
import hashlib
import os
import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from dsp import separation
from dsp.ground import pulse
from dsp.ground.audio import Audio, checked
from dsp.ground.beats import Beats, Corrections
from dsp.ground.errors import TimbreError
from dsp.ground.four_layers import FourLayers
from dsp.ground.key import Key, find_key, parse_key
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress
from dsp.ground.reading import read_audio
from dsp.project.disk_cache import DiskCache
from dsp.project.memory_cache import MemoryCache
from dsp.project.model import Project, Source, Stem
from dsp.separation import NOTHING_GIVEN, GivenLayers

Value = TypeVar("Value")
SILENCE = 1e-7


class Studio:
    """Safe to share between threads. Give it a `DiskCache` to keep analyses between runs."""

    def __init__(self, disk: DiskCache | None = None) -> None:
        self._disk = disk
        self._memory = MemoryCache()
        self._keys_of_results: dict[int, str] = {}
        self._held: dict[Path, Audio] = {}
        self._file_states: dict[Path, tuple[int, int]] = {}
        self._analysing: dict[str, tuple[str, float]] = {}
        self._last_keys: dict[str, str] = {}
        self._may_guess = self.guessed = False

    def cached(
        self,
        name: str,
        inputs: tuple[Any, ...],
        compute: Callable[[], Value],
        progress: Progress = QUIET,
        *,
        keep_as: type[Value] | None = None,
    ) -> Value:
        """`compute()`, unless it was already done for this name and these inputs.

        An input is an `Audio`, an object that this method returned (such as `Layers`), a tuple of
        inputs, or a small value whose `repr` describes it fully (numbers, text, settings).
        With `keep_as`, the dataclass of the result, it is kept on disk too.
        """
        key = self._key(name, inputs)

        def fetch() -> Value:
            value = self._through_disk(key, name, inputs, compute, keep_as)
            with suppress(TypeError):  # tuples and numbers cannot be tracked, and need not be
                weakref.finalize(value, self._keys_of_results.pop, id(value), None)
                self._keys_of_results.setdefault(id(value), key)
            return value

        return self._memory.get(key, fetch, progress)

    def hasty(self) -> "Studio":
        """The same studio, for a first sound that cannot wait: see `cached_or_last`."""
        view = copy.copy(self)
        view._may_guess = True
        return view

    def cached_or_last(
        self, name: str, inputs: tuple[Any, ...], compute: Callable[[], Value], progress: Progress
    ) -> Value:
        """Like `cached`, but a hasty studio makes do with the last result for the same first input.

        It then sets `guessed`.
        """
        family, key = self._key(name, inputs[:1]), self._key(name, inputs)
        last = self._may_guess and self._memory.peek(self._last_keys.get(family, ""))
        if last and not self._memory.peek(key):
            self.guessed = True
            return last
        value = self.cached(name, inputs, compute, progress)
        self._last_keys[family] = key
        return value

    def analysing(self) -> list[tuple[str, float]]:
        """The slow analyses that are running: each one's name, and its sound's seconds."""
        return list(self._analysing.values())

    def file_state(self, source: Source) -> tuple[Path, tuple[int, int] | None]:
        """A cache input that changes with the file. A file that vanishes keeps its last state."""
        with suppress(OSError):
            status = source.path.stat()
            self._file_states[source.path] = status.st_size, status.st_mtime_ns
        return source.path, self._file_states.get(source.path)

    def hold(self, audio: Audio) -> Source:
        """A source, known only to this studio, for a sound that is not in a file."""
        source = Source(Path(os.devnull, str(len(self._held)), Path(audio.name).name or "audio"))
        self._held[source.path] = checked(audio)
        return source

    def audio(self, source: Source | None, progress: Progress = QUIET) -> Audio:
        """The sound of a source, cut to its region."""
        if source is None:
            raise TimbreError("there is no song yet; open one first")
        path, region = source.path, source.region
        step = progress.part(0, 1, f"Opening {path.name}")
        state = self.file_state(source)
        whole = self.cached(
            "file", state, lambda: self._held.get(path) or read_audio(path, progress=step), progress
        )
        if region is None:
            return whole
        if round(region[0] * whole.rate) >= min(whole.length, round(region[1] * whole.rate)):
            raise TimbreError(f"{path.name}: the region is outside its {whole.seconds:.1f} s")
        return self.cached("region", (state, region), lambda: whole.between(*region), progress)

    def reference(self, source: Source, progress: Progress = QUIET) -> Audio:
        """Like `audio`, for a sound that must have something to learn from."""
        audio = self.audio(source, progress)
        if self.cached("silent", (audio,), lambda: _is_silent(audio), progress):
            part = "the chosen region" if source.region else "it"
            raise TimbreError(f"{source.path.name}: {part} is silent; choose another reference")
        return audio

    def song_layers(self, project: Project, progress: Progress = QUIET) -> Layers:
        """The song's drums and the rest. This never runs the voice model."""
        return self.layers(*self._song(project, progress), project, progress)

    def reference_layers(
        self, project: Project, source: Source, progress: Progress = QUIET
    ) -> Layers:
        """The layers of one of the project's references, or of any other file."""
        return self.layers(*self._reference(project, source, progress), project, progress)

    def song_four_layers(self, project: Project, progress: Progress = QUIET) -> FourLayers:
        return self.four_layers(*self._song(project, progress), project, progress)

    def reference_four_layers(
        self, project: Project, source: Source, progress: Progress = QUIET
    ) -> FourLayers:
        return self.four_layers(*self._reference(project, source, progress), project, progress)

    def layers(
        self, mix: Audio, given: GivenLayers | None, project: Project, progress: Progress
    ) -> Layers:
        step = progress.part(0, 1, f"Finding the drums in {mix.name}")
        inputs = (mix, given or NOTHING_GIVEN, project.separation)
        return self.cached(
            "layers", inputs, lambda: separation.find_drums(*inputs, step), progress, keep_as=Layers
        )

    def four_layers(
        self, mix: Audio, given: GivenLayers | None, project: Project, progress: Progress
    ) -> FourLayers:
        """Drums and bass come from the mix, and the voice from all but the drums."""
        stems = given or NOTHING_GIVEN
        split = self.layers(mix, stems, project, progress.part(0, 0.4))
        step = progress.part(0.4, 0.5, f"Finding the bass in {mix.name}")
        find = partial(separation.find_bass, split, stems, step)
        voice, model = stems.voice, separation.voice_model_state()
        if model and not voice:
            later = progress.part(0.5, 1, f"Finding the voice in {mix.name}")

            def listen() -> separation.Sung:
                return separation.find_voice(split, stems.bass or find(), stems, later)

            sung = self.cached("voice", (split, model), listen, progress, keep_as=separation.Sung)
            voice, bass = mix.with_samples(sung.voice), mix.with_samples(sung.bass)
        else:
            bass = stems.bass or self.cached("bass", (split,), find, progress, keep_as=Audio)
        notices = () if voice else (separation.NO_VOICE_MODEL,)
        four = partial(FourLayers, mix, split.drum_layer(), bass, voice, notices)
        return self.cached("four layers", (split, model), four, progress)

    def song_beats(self, project: Project, progress: Progress = QUIET) -> Beats:
        """With the project's corrections. This never runs the voice model."""
        layers = self.song_layers(project, progress.part(0, 0.8))
        return self.beats(layers, project.corrections, progress.part(0.8, 1))

    def song_key(self, project: Project, progress: Progress = QUIET) -> Key | None:
        """`None` if the song keeps to no scale and the user named none."""
        layers = self.song_layers(project, progress.part(0, 0.8))
        return self.key(layers, project.corrections, progress.part(0.8, 1))

    def beats(self, layers: Layers, corrections: Corrections, progress: Progress) -> Beats:
        cues, timing = self._cues(layers, progress), replace(corrections, key=None)
        return self.cached("beats", (cues, timing), lambda: pulse.find_beats(cues, timing))

    def key(self, layers: Layers, corrections: Corrections, progress: Progress) -> Key | None:
        cues = self._cues(layers, progress)
        if corrections.key:
            return replace(parse_key(corrections.key), tuning=cues.pitches.tuning)
        return self.cached("key", (cues,), lambda: find_key(cues.pitches))

    def _cues(self, layers: Layers, progress: Progress) -> pulse.Cues:
        step = progress.part(0, 1, f"Finding the beat of {layers.mix.name}")
        listen = partial(pulse.listen, layers.mix, layers.read_drums, step)
        return self.cached("cues", (layers,), listen, progress, keep_as=pulse.Cues)

    def given_layers(
        self, source: Source, stems: tuple[Stem, ...], progress: Progress = QUIET
    ) -> GivenLayers:
        """Stems fitted to the whole of a file, then cut to its region. A foreign one is refused."""
        if not stems:
            return NOTHING_GIVEN
        whole = self.audio(Source(source.path), progress)
        files = tuple((stem.holds, self.file_state(stem.source)) for stem in stems)

        def fit() -> GivenLayers:
            step = progress.part(0, 0.1, f"Fitting the stems to {whole.name}")
            sounds = [(stem.holds, self.audio(stem.source, step)) for stem in stems]
            return separation.given_layers(sounds, whole, step)

        fitted, region = self.cached("stems", (whole, files), fit, progress), source.region
        if region is None:
            return fitted
        return self.cached("stem region", (fitted, region), lambda: fitted.between(*region))

    def _song(self, project: Project, progress: Progress) -> tuple[Audio, GivenLayers]:
        song = self.audio(project.song, progress)
        assert project.song
        return song, self.given_layers(project.song, project.stems_of_song(), progress)

    def _reference(
        self, project: Project, source: Source, progress: Progress
    ) -> tuple[Audio, GivenLayers]:
        audio = self.reference(source, progress)
        return audio, self.given_layers(source, project.stems_of(source), progress)

    def _through_disk(
        self,
        key: str,
        name: str,
        inputs: tuple,
        compute: Callable[[], Value],
        kind: type[Value] | None,
    ) -> Value:
        if not kind:
            return compute()
        sounds = [item.mix if isinstance(item, Layers | FourLayers) else item for item in inputs]
        sounds = [item for item in sounds if isinstance(item, Audio)]
        if self._disk and (value := self._disk.load(key, kind, sounds)) is not None:
            return value
        self._analysing[key] = name, max((sound.seconds for sound in sounds), default=0)
        try:
            value = compute()
        finally:
            del self._analysing[key]
        if self._disk:
            self._disk.store(key, value, sounds)
        return value

    def _key(self, name: str, inputs: tuple[Any, ...]) -> str:
        return hashlib.sha256(self._describe((name, inputs)).encode()).hexdigest()[:32]

    def _describe(self, value: Any) -> str:
        if isinstance(value, Audio):
            return f"{value.name!r} {value.fingerprint}"
        if isinstance(value, GivenLayers):
            return self._describe(tuple(vars(value).values()))
        if isinstance(value, tuple):
            return f"({', '.join(map(self._describe, value))})"
        if known := self._keys_of_results.get(id(value)):
            return known
        text = repr(value)
        if "array(" in text or " at 0x" in text:
            raise TypeError(f"a {type(value).__name__} cannot identify a cached analysis")
        return text


def _is_silent(audio: Audio) -> bool:
    """A constant offset is as silent as zeros."""
    return bool((audio.samples.max(axis=1) - audio.samples.min(axis=1)).max() < SILENCE)
