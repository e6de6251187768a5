"""A project's drums as files: the layers, each drum, its one-shots, and the hits as MIDI."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from dsp import drums
from dsp.ground.atomic import atomic_write, check_target
from dsp.ground.audio import Audio, Reader
from dsp.ground.layers import DRUMS
from dsp.ground.progress import QUIET, Progress
from dsp.ground.writing import write_audio
from dsp.project.drums_stage import JOB, drum_swap, kit_of
from dsp.project.model import Project
from dsp.project.render import Render
from dsp.project.studio import Studio


def export_kit(
    project: Project, folder: Path, *, studio: Studio | None = None, progress: Progress = QUIET
) -> tuple[str, ...]:
    """Write into an existing folder, and return what the user should be told.

    Every sound is a float WAV file, unscaled, so that the tracks add up as they do in the song.
    """
    inputs = JOB.inputs(project, studio or Studio())
    swap = drum_swap(inputs, progress.part(0, 0.4))
    kit = swap.song if isinstance(swap, drums.HitSwap) else kit_of(inputs, swap.layers)
    kits = {"song": kit}
    if project.drums_from:
        kits["reference"] = kit_of(inputs, inputs.reference_layers(project.drums_from))
    song = replace(swap.layers.mix, encoding="float32")
    renders = {name: Render(song, song.length, read) for name, read in _tracks(swap)}
    for owner, owners_kit in kits.items():
        for name, shot in _one_shots(owners_kit):
            renders[f"one-shot {owner} {name}"] = Render(shot, shot.length, shot.read)

    files = {folder / f"{name}.wav": render for name, render in renders.items()}
    for path in (*files, folder / "hits.mid"):
        check_target(path, protect=project.paths())
    for index, (path, render) in enumerate(files.items()):
        step = progress.part(0.4, 1).part(index / len(files), (index + 1) / len(files))
        write_audio(path, render.audio(step), protect=project.paths())
    if any(kit.drums):
        beats = inputs.song_beats(progress.part(1, 1))
        with atomic_write(folder / "hits.mid") as scratch:
            scratch.write_bytes(drums.midi_bytes(kit, beats))
    return swap.notices


def _tracks(swap: drums.Swap) -> Iterator[tuple[str, Reader]]:
    yield "drums", swap.layers.read_drums
    yield "harmonic", swap.layers.read_harmonic
    if swap.replaced:
        yield "new drums", swap.reader()
    for index, part in enumerate(swap.song_parts()):
        if part.found:
            yield f"{index + 1} {part.name}", swap.alone(index)
        if index in swap.replaced:
            yield f"new {index + 1} {part.name}", swap.alone(index, new=True)


def _one_shots(kit: drums.Kit) -> Iterator[tuple[str, Audio]]:
    for index, drum in enumerate(kit.drums):
        if drum and np.any(drum.template):  # a drum made only of added hits has no sound
            for number, shot in enumerate(kit.one_shots(index), 1):
                yield f"{DRUMS[index]} {number}", Audio(shot, kit.rate)
