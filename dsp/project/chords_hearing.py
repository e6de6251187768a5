"""The chords of a project's song and references, cached; and comparing them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from dsp import chords
from dsp.chords import Chords, Comparison, Patterns, paper
from dsp.ground import semitones
from dsp.ground.audio import Samples
from dsp.ground.beats import Beats
from dsp.ground.errors import TimbreError
from dsp.ground.four_layers import FourLayers
from dsp.ground.layers import Layers
from dsp.ground.progress import QUIET, Progress
from dsp.ground.pulse import find_beats, listen
from dsp.project.inputs import Inputs
from dsp.project.model import Source


@dataclass(frozen=True, eq=False)
class Survey:
    """The song, followed by the candidates that have chords."""

    sources: tuple[Source, ...]
    patterns: tuple[Patterns, ...]
    comparison: Comparison
    problems: tuple[str, ...]
    """Why each other candidate was left out."""


def song_chords(inputs: Inputs, progress: Progress = QUIET) -> Chords:
    layers = inputs.song_four_layers(progress.part(0, 0.8))
    return _chords(
        inputs, layers, inputs.song_beats(progress.part(0.8, 0.9)), progress.part(0.9, 1)
    )


def song_frames(inputs: Inputs, progress: Progress = QUIET) -> paper.Frames:
    return _frames(inputs, inputs.song_layers(progress.part(0, 0.7)), progress.part(0.7, 1))


def reference_patterns(
    inputs: Inputs, sources: Sequence[Source], method: str, progress: Progress
) -> list[Patterns]:
    def find(source: Source, step: Progress) -> Patterns:
        if method == "paper":
            layers = inputs.reference_layers(source, step.part(0, 0.7))
            return _frames(inputs, layers, step.part(0.7, 1)).patterns
        if inputs.has_stems(source):
            four = inputs.reference_four_layers(source, step.part(0, 0.8))
        else:
            part = chords.excerpt(inputs.reference(source, step.part(0, 0.1)))
            four = inputs.excerpt_four_layers(part, step.part(0.1, 0.8))
        beats = find_beats(listen(four.mix, four.drums.read, step.part(0.8, 0.9)))
        return _heard(four, _spectrum(four, step.part(0.9, 1)), beats, step.part(1, 1)).patterns

    found = []
    for index, source in enumerate(sources):
        step = progress.part(index / len(sources), (index + 1) / len(sources))
        # Keyed by the file, so that many references need not all stay in memory as sound.
        key, compute = (inputs.layers_key(source), method), partial(find, source, step)
        found.append(inputs.cached("chord patterns", key, compute, step, keep_as=Patterns))
    return found


def compare(
    inputs: Inputs,
    candidates: Sequence[Source],
    progress: Progress = QUIET,
    *,
    groups: int | None = None,
) -> Survey:
    """The song is heard as a reference is, so that it lies at no distance from a copy of itself."""
    song = inputs.song(progress.part(0, 0))
    assert inputs.song_source
    usable, problems, sources = {}, [], [inputs.song_source, *candidates]
    for index, source in enumerate(sources):
        step = progress.part(index / len(sources), (index + 1) / len(sources))
        try:
            (patterns,) = reference_patterns(inputs, [source], "key", step)
            if not patterns.shares.any():
                raise TimbreError(no_harmony(source))
            usable[source] = patterns
        except TimbreError as error:
            if not index:
                fault = f"{song.name}: no chords were found in it; choose another song"
                raise TimbreError(fault) from error
            problems.append(str(error))
    found = tuple(usable.values())
    return Survey(tuple(usable), found, chords.compare(found, groups=groups), tuple(problems))


def no_harmony(source: Source) -> str:
    return (
        f"{source.path.name} has no harmony to take: no chords were found in it. "
        "Choose a reference with pitched instruments."
    )


def _chords(inputs: Inputs, layers: FourLayers, beats: Beats, progress: Progress) -> Chords:
    measure = partial(_spectrum, layers, progress.part(0, 0.7))

    def compute() -> Chords:
        # Kept apart, so that a corrected bar line does not measure the sound again.
        spectrum = inputs.cached("chord spectrum", (layers,), measure, progress)
        return _heard(layers, spectrum, beats, progress.part(0.7, 1))

    return inputs.cached("chords", (layers, beats), compute, progress, keep_as=Chords)


def _spectrum(layers: FourLayers, progress: Progress) -> semitones.Spectrum:
    """The bass is taken with "other", since no separator parts their shared partials cleanly."""
    harmonic, voice, mix = layers.reader("harmonic"), layers.reader("voice"), layers.mix

    def band(start: int, stop: int) -> Samples:
        return harmonic(start, stop) - voice(start, stop)

    return semitones.measure(band, mix.length, mix.rate, _named(progress, mix.name))


def _heard(
    layers: FourLayers, spectrum: semitones.Spectrum, beats: Beats, progress: Progress
) -> Chords:
    return chords.analyse(spectrum, beats, layers.mix, _named(progress, layers.mix.name))


def _frames(inputs: Inputs, layers: Layers, progress: Progress) -> paper.Frames:
    mix, step = layers.mix, _named(progress, layers.mix.name)

    def compute() -> paper.Frames:
        return paper.analyse(mix, layers.read_harmonic, step)

    return inputs.cached("chord frames", (layers,), compute, progress, keep_as=paper.Frames)


def _named(progress: Progress, name: str) -> Progress:
    return progress.part(0, 1, f"Finding the chords of {name}")
