"""A project's drums as files: the layers, each drum, its one-shots, SFZ and MIDI."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from dsp import drums
from dsp.ground.atomic import atomic_write, check_target
from dsp.ground.audio import Audio, Reader
from dsp.ground.pieces import FAMILIES, NAMES, members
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
    for source in inputs.references:
        kits["reference"] = kit_of(inputs, inputs.reference_layers(source))
    song = replace(swap.layers.mix, encoding="float32")
    renders = {name: Render(song, song.length, read) for name, read in _tracks(swap)}
    for owner, owners_kit in kits.items():
        for name, shot in _one_shots(owners_kit):
            renders[f"one-shot {owner} {name}"] = Render(shot, shot.length, shot.read)

    files = {folder / f"{name}.wav": render for name, render in renders.items()}
    samplers = {folder / f"{owner}.sfz": one for owner, one in kits.items() if any(one.drums)}
    for path in (*files, *samplers, folder / "hits.mid"):
        check_target(path, protect=project.paths())
    for index, (path, render) in enumerate(files.items()):
        step = progress.part(0.4, 1).part(index / len(files), (index + 1) / len(files))
        write_audio(path, render.audio(step), protect=project.paths())
    for path, one in samplers.items():
        drums.write_sfz(path, one)
    playing = drums.playing_of(kit, project.drums)
    if len(playing.hits):
        beats = inputs.song_beats(progress.part(1, 1))
        with atomic_write(folder / "hits.mid") as scratch:
            scratch.write_bytes(drums.midi_bytes(playing, beats))
    return swap.notices


def _tracks(swap: drums.Swap) -> Iterator[tuple[str, Reader]]:
    yield "drums", swap.layers.read_drums
    yield "harmonic", swap.layers.read_harmonic
    if swap.replaced:
        yield "new drums", swap.reader()
    parts = swap.song_parts()
    rows = {f"{index + 1} {part.name}": [index] for index, part in enumerate(parts)}
    if isinstance(swap, drums.HitSwap):
        rows = {}
        for number, family in enumerate(FAMILIES, 1):
            rows[f"{number} {family}"] = own = members(family)
            if sum(parts[piece].found for piece in own) > 1:
                rows |= {f"{number} {family} - {NAMES[piece]}": [piece] for piece in own}
    for name, indices in rows.items():
        if any(parts[index].found for index in indices):
            yield name, swap.alone(*indices)
        if any(index in swap.replaced for index in indices):
            yield f"new {name}", swap.alone(*indices, new=True)


def _one_shots(kit: drums.Kit) -> Iterator[tuple[str, Audio]]:
    """Each piece's, and under each family's name those of the piece that it plays most."""
    pieces = {name: piece for piece, name in enumerate(NAMES) if kit.drums[piece]}
    mains = {family: kit.main(members(family)) for family in FAMILIES}
    for name, piece in (mains | pieces).items():
        for number, shot in enumerate(() if piece is None else kit.one_shots(piece), 1):
            yield f"{name} {number}", Audio(shot, kit.rate)
