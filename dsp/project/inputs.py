"""What a job is handed: its own settings and files, and the analyses that jobs share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from dsp.ground.audio import Audio
from dsp.ground.beats import Beats
from dsp.ground.four_layers import FourLayers
from dsp.ground.key import Key
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress
from dsp.notes import Catalogue, Found
from dsp.project.model import Project, Source
from dsp.project.studio import Studio
from dsp.separation import voice_model_state

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Inputs:
    """Made by `Job.inputs`. Every analysis is computed when first asked for, and then cached."""

    settings: Any
    references: tuple[Source, ...]
    files: Mapping[str, Any]
    handed: tuple[Any, ...]
    """What other jobs ask of this one."""
    _project: Project
    _studio: Studio

    @property
    def song_source(self) -> Source | None:
        return self._project.song

    def song(self, progress: Progress = QUIET) -> Audio:
        return self._studio.audio(self._project.song, progress)

    def audio(self, source: Source, progress: Progress = QUIET) -> Audio:
        return self._studio.audio(source, progress)

    def reference(self, source: Source, progress: Progress = QUIET) -> Audio:
        """Like `audio`, but a silent one is refused."""
        return self._studio.reference(source, progress)

    def song_layers(self, progress: Progress = QUIET) -> Layers:
        return self._studio.song_layers(self._project, progress)

    def reference_layers(self, source: Source, progress: Progress = QUIET) -> Layers:
        return self._studio.reference_layers(self._project, source, progress)

    def excerpt_layers(self, excerpt: Audio, progress: Progress = QUIET) -> Layers:
        return self._studio.layers(excerpt, None, self._project, progress)

    def song_four_layers(self, progress: Progress = QUIET) -> FourLayers:
        """Runs the voice model, which `song_layers` never does."""
        return self._studio.song_four_layers(self._project, progress)

    def reference_four_layers(self, source: Source, progress: Progress = QUIET) -> FourLayers:
        return self._studio.reference_four_layers(self._project, source, progress)

    def excerpt_four_layers(self, excerpt: Audio, progress: Progress = QUIET) -> FourLayers:
        return self._studio.four_layers(excerpt, None, self._project, progress)

    def song_beats(self, progress: Progress = QUIET) -> Beats:
        return self._studio.song_beats(self._project, progress)

    @property
    def key_was_given(self) -> bool:
        return bool(self._project.corrections.key)

    def song_key(self, progress: Progress = QUIET) -> Key | None:
        return self._studio.song_key(self._project, progress)

    def note_catalogue(self, progress: Progress = QUIET) -> Catalogue:
        """The song's notes. Nothing is separated or followed until some are asked for."""
        exact = any(stem.holds in ("voice", "no_voice") for stem in self._project.stems_of_song())
        has_voice = exact or voice_model_state() is not None
        return Catalogue(self.song(progress), self.song_four_layers, self.cached, has_voice, exact)

    def song_notes(self, layer: str, progress: Progress = QUIET) -> tuple[Found, ...]:
        return self.note_catalogue(progress.part(0, 0)).notes(layer, progress=progress)

    def has_stems(self, reference: Source) -> bool:
        return bool(self._project.stems_of(reference))

    def layers_key(self, reference: Source) -> tuple[Any, ...]:
        """A cache input that stands for a reference's layers, without opening it."""
        stems = ((s.holds, self.file_state(s.source)) for s in self._project.stems_of(reference))
        method = self._project.separation, voice_model_state()
        return (self.file_state(reference), reference.region, *stems, *method)

    def earlier_key(self, job: str) -> tuple[Any, ...]:
        """A cache input that stands for what the other jobs do, for the job that acts last."""
        unset: dict[str, Any] = {job: type(self.settings)(), "loop": None}
        project = replace(self._project, **unset)
        return project, voice_model_state(), *map(self.file_state, project.sources())

    def file_state(self, source: Source) -> tuple[Path, tuple[int, int] | None]:
        return self._studio.file_state(source)

    def cached_or_last(
        self, name: str, inputs: tuple[Any, ...], compute: Callable[[], Value], progress: Progress
    ) -> Value:
        """See `Studio.cached_or_last`."""
        return self._studio.cached_or_last(name, inputs, compute, progress)

    def cached(
        self,
        name: str,
        inputs: tuple[Any, ...],
        compute: Callable[[], Value],
        progress: Progress = QUIET,
        *,
        keep_as: type[Value] | None = None,
    ) -> Value:
        """See `Studio.cached`."""
        return self._studio.cached(name, inputs, compute, progress, keep_as=keep_as)
