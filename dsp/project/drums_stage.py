"""The drums job as a step of the render."""

from dsp import drums
from dsp.ground.audio import Audio, Reader
from dsp.ground.layers import Layers
from dsp.ground.parallel import in_parallel
from dsp.ground.progress import QUIET, Progress
from dsp.project.model import Project, Source
from dsp.project.stage import Stage
from dsp.project.studio import Studio


def build(studio: Studio, project: Project, source: Reader, progress: Progress) -> Stage:
    swap = drum_swap(studio, project, progress)
    return Stage(source if swap.gains().neutral else swap.reader(), swap.notices)


def drum_swap(studio: Studio, project: Project, progress: Progress = QUIET) -> drums.Swap:
    """The project's drums, analysed and paired by its method."""
    settings = project.drums
    recordings = [studio.song_layers(project, progress.part(0, 0.2))]
    if project.drums_from:
        step = progress.part(0.2, 0.4)
        recordings.append(studio.reference_layers(project, project.drums_from, step))
    song, rest = recordings[0], progress.part(0.4, 0.9)
    kits = in_parallel(lambda layers, step: kit_of(studio, layers, step), recordings, rest)
    # The hits also tell the paper's methods whether there are any drums to decompose.
    has_drums = [any(kit.drums) for kit in kits]
    swap: drums.Swap
    if settings.method == "hits":
        samples = {s.drum - 1: _one_shot(studio, s.source, progress) for s in project.drum_samples}
        reference = kits[1] if project.drums_from else None
        swap = drums.HitSwap(song, kits[0], reference, settings, samples)
        has_drums[0] = any(swap.song.drums)
    else:
        step = progress.part(0.9, 1)
        usable = recordings if all(has_drums) else recordings[:1]
        own, *theirs = (_bases(studio, layers, settings.bases, song.mix, step) for layers in usable)
        swap = drums.BasisSwap(song, own, theirs[0] if theirs else None, settings)
        if project.drum_samples:
            swap.notices += ("One-shots are played only by the hit-by-hit method.",)

    if not has_drums[0]:
        swap.notices = (f"No drums were found in {song.mix.name}, so none are replaced.",)
    elif not all(has_drums):
        name = recordings[1].mix.name
        swap.notices += (f"No drums were found in {name}, so the song keeps its own.",)
    return swap


def kit_of(studio: Studio, layers: Layers, progress: Progress = QUIET) -> drums.Kit:
    step = progress.part(0, 1, f"Finding the hits in {layers.mix.name}")
    return studio.cached(
        "kit", (layers,), lambda: drums.find_kit(layers, step), progress, keep_as=drums.Kit
    )


def _one_shot(studio: Studio, source: Source, progress: Progress) -> drums.Kit:
    audio = studio.reference(source, progress.part(0.9, 0.9))
    return studio.cached("one-shot", (audio,), lambda: drums.one_shot_kit(audio), progress)


def _bases(
    studio: Studio, layers: Layers, count: int, song: Audio, progress: Progress
) -> drums.Decomposition:
    step = progress.part(0, 1, f"Finding the bases of {layers.mix.name}")
    inputs = (layers, count, song.rate, song.channels)
    return studio.cached("bases", inputs, lambda: drums.decompose(layers, count, song, step), step)
