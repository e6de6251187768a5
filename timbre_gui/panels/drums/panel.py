"""The Drums tab."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from dsp.drums import HitEdit, HitSwap, Pairing, Part, Swap, midi_bytes, nearest_attack, with_hit
from dsp.ground.audio import Audio
from dsp.ground.progress import Progress
from dsp.ground.writing import write_audio
from dsp.project import DrumSample, Project, Source, Studio
from dsp.project.drums_export import export_kit
from dsp.project.drums_stage import JOB, drum_swap
from timbre_gui.panels.base import JobPanel
from timbre_gui.panels.drums.board import DrumBoard
from timbre_gui.panels.drums.lanes import DrumLanes
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import ElidedLabel, Fold, button, label, row
from timbre_gui.widgets.drag_out import DragHandle, Parcel
from timbre_gui.widgets.files import FileSlot, choose_files, choose_folder
from timbre_gui.widgets.form import SettingsForm
from timbre_gui.widgets.questions import ask

Shown = tuple[Swap, tuple[Part, ...], tuple[Part, ...]]
MAIN_SETTINGS = ("amount", "method", "balance", "alpha", "gamma")
FINE_SETTINGS = ("bases", "beta", "jump_cost", "epsilon")
FILES = {
    "song_drums": ("Song's drum stem", "optional"),
    "reference_drums": ("Reference's drum stem", "optional"),
    "drums_reference": ("Kit from", "the reference"),
}


class DrumsPanel(JobPanel):
    busy_text = "Finding the drums"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._swap: Swap | None = None
        self.board, self.lanes = board, lanes = DrumBoard(), DrumLanes(session)
        self.hint = ElidedLabel("hint", Qt.TextElideMode.ElideRight)
        self.edit_hits = button("Edit hits", "Click to delete and add hits", self._explain)
        self.edit_hits.setCheckable(True)
        self.reset = button("Reset", "Undo all mappings, levels and hit edits", self._reset)
        what = "Save the layers, each drum, the one-shots, and the hits as MIDI"
        self.export = button("Export kit…", what, self._choose_export_folder)
        self.midi = DragHandle(session, "MIDI", "Drag the hits into a DAW, as MIDI", self._midi)
        what = "Drag the chosen drum's one-shot into a sampler or a folder"
        self.one_shot = DragHandle(session, "One-shot", what, self._one_shot)
        tools = self.edit_hits, self.reset, self.one_shot, self.midi, self.export
        self.view.addLayout(row(label("Activations", "heading"), self.hint, *tools))
        self.view.addWidget(lanes, 1)
        bases = label("NMF bases: song → reference", "heading")
        bases.setFixedHeight(self.export.sizeHint().height())
        beside = QVBoxLayout(aside := QWidget())
        beside.setContentsMargins(0, 0, 0, 0)
        beside.setSpacing(self.view.spacing())
        beside.addWidget(bases)
        beside.addWidget(board, 1)
        self.add_aside(aside)

        self.form = SettingsForm(session, "drums", MAIN_SETTINGS, always=("alpha", "gamma"))
        self.separation = SettingsForm(session, "separation", ["method"])
        self.slots = {
            name: FileSlot(session, *words, partial(_file, name), partial(_with_file, name))
            for name, words in FILES.items()
        }
        fine = SettingsForm(session, "drums", FINE_SETTINGS)
        *stems, kit = self.slots.values()
        for widget in (self.form, kit, Fold("More", fine, self.separation, *stems)):
            self.controls.addWidget(widget)

        board.mapped.connect(self._map)
        board.song_clicked.connect(lambda index: self._hear_song(index, None))
        lanes.hit_clicked.connect(self._hear_song)
        board.reference_clicked.connect(self._hear_reference)
        lanes.hit_deleted.connect(lambda index, seconds: self._edit_hit(index, seconds, False))
        lanes.hit_added.connect(self._add_hit)
        lanes.file_dropped.connect(self._use_one_shot)
        lanes.menu_wanted.connect(self._show_menu)
        board.choice_changed.connect(self._explain)
        session.project_changed.connect(self._explain)

    def depends_on(self, project: Project) -> object:
        drums = project.drums
        edits = drums.mapping, drums.hit_edits, project.drum_samples
        return project.song, project.drums_from, drums.bases, edits

    def compute(self, studio: Studio, project: Project, progress: Progress) -> Shown:
        swap = drum_swap(JOB.inputs(project, studio), progress)
        return swap, swap.song_parts(), swap.reference_parts()

    def present(self, data: Shown) -> None:
        self._swap, song, reference = data
        samples = self.session.project.drum_samples if isinstance(self._swap, HitSwap) else ()
        files = {sample.drum - 1: sample.source.path.stem for sample in samples}
        self.lanes.show_parts(song)
        self.board.show_drums(song, reference, self._swap.pairs, files)

    def export_to(self, folder: Path) -> None:
        session, project = self.session, self.session.project
        session.run(
            ("export", folder),
            lambda progress: export_kit(project, folder, studio=session.studio, progress=progress),
            lambda notices: session.tell(f"Exported the kit to {folder}.", *notices),
            label="Exporting the kit",
        )

    def menu(self, index: int) -> QMenu:
        """Every way to choose what plays a drum, for those who would rather not point at lines."""
        menu = QMenu(self)
        for other, part in enumerate(self.board.reference):
            if part.found:
                text = f"Play the reference's {other + 1} {part.name}"
                menu.addAction(text, partial(self._map, index, other))
        if isinstance(self._swap, HitSwap):
            menu.addAction("Play a one-shot file…", partial(self._choose_one_shot, index))
        menu.addAction("Keep the song's own", partial(self._map, index, None))
        return menu

    def _midi(self) -> Parcel | None:
        if not isinstance(swap := self._swap, HitSwap):
            return None

        studio, project = self.session.studio, self.session.project

        def write(path: Path, progress: Progress) -> None:
            path.write_bytes(midi_bytes(swap.song, studio.song_beats(project, progress)))

        return Parcel(f"{Path(swap.layers.mix.name).stem} hits.mid", (swap, project), write)

    def _one_shot(self) -> Parcel | None:
        swap, index = self._swap, self.board.chosen
        if not isinstance(swap, HitSwap) or index is None:
            return None
        name = f"{Path(swap.layers.mix.name).stem} {self.board.song[index].name}.wav"
        return Parcel(
            name,
            (swap, index),
            lambda path, _: write_audio(path, Audio(swap.song.one_shots(index)[0], swap.song.rate)),
        )

    def _show_menu(self, index: int) -> None:
        menu = self.menu(index)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        strip = self.lanes.strips[index]
        corner = strip.more.mapToGlobal(strip.more.rect().bottomLeft())
        menu.popup(corner if strip.more.hasFocus() else QCursor.pos())

    def _explain(self) -> None:
        project = self.session.project
        drums = project.drums
        by_hits = drums.method == "hits"
        self.edit_hits.setEnabled(by_hits)
        self.midi.setEnabled(by_hits)
        self.one_shot.setEnabled(by_hits and self.board.chosen is not None)
        self.lanes.editing = by_hits and self.edit_hits.isChecked()
        self.reset.setEnabled(project != _without_edits(project))
        if self.board.chosen is not None:
            text = "Now click the reference's drum that should play it."
        elif self.lanes.editing:
            text = "Click a hit to delete it, or a gap to add one."
        elif not drums.amount:
            text = "Amount is 0, so the song's drums are untouched."
        else:
            text = "Click two bases to map them, and a line to remove it."
        self.hint.setText(text)

    def _map(self, index: int, other: int | None) -> None:
        project = _with_one_shot(index, self.session.project, None)
        pairing = Pairing(index + 1, None if other is None else other + 1)
        mapping = (*(one for one in project.drums.mapping if one.drum != pairing.drum), pairing)
        label = "Keep drum" if other is None else "Map drum"
        self.session.edit(project.with_settings("drums", mapping=mapping), label)

    def _add_hit(self, index: int, seconds: float, reach: float) -> None:
        if isinstance(self._swap, HitSwap):
            self._edit_hit(index, nearest_attack(self._swap.song, seconds, reach), True)

    def _edit_hit(self, index: int, seconds: float, added: bool) -> None:
        edit = HitEdit(index + 1, round(seconds, 4), added)
        edits = with_hit(self.session.project.drums.hit_edits, edit)
        self.session.set("drums", "Add hit" if added else "Delete hit", hit_edits=edits)

    def _hear_song(self, index: int, seconds: float | None) -> None:
        self._hear(lambda swap: swap.song_example(index, seconds))

    def _hear_reference(self, index: int) -> None:
        self._hear(lambda swap: swap.reference_example(index))

    def _hear(self, example: Callable[[Swap], Audio]) -> None:
        if swap := self._swap:
            self.session.run("drum audition", lambda _: example(swap), self.session.audition)

    def _choose_one_shot(self, index: int) -> None:
        for path in choose_files(self, f"A one-shot for drum {index + 1}"):
            self._use_one_shot(index, path)

    def _use_one_shot(self, index: int, path: Path) -> None:
        self.session.use_file(path, f"One-shot on drum {index + 1}", partial(_with_one_shot, index))

    def _reset(self) -> None:
        self.session.edit(_without_edits(self.session.project), "Reset drums")

    def _choose_export_folder(self) -> None:
        if not (folder := choose_folder(self, "Export the kit into a folder")):
            return
        if any(folder.glob("*.wav")) or (folder / "hits.mid").exists():
            question = f"{folder.name} already holds sound or MIDI files."
            detail = "Any with the names of the kit's files, such as drums.wav, will be replaced."
            if ask(self, question, detail, "Export", "Cancel") != "Export":
                return
        self.export_to(folder)


def _file(name: str, project: Project) -> Source | None:
    return getattr(project, name)


def _with_file(name: str, project: Project, source: Source | None) -> Project:
    if name == "drums_reference":  # a stem and a mapping belong to the kit that is being left
        project = replace(project.with_settings("drums", mapping=()), reference_drums=None)
    changes: dict = {name: source}
    return replace(project, **changes)


def _with_one_shot(index: int, project: Project, source: Source | None) -> Project:
    others = tuple(sample for sample in project.drum_samples if sample.drum != index + 1)
    own = (DrumSample(index + 1, source),) if source else ()
    return replace(project, drum_samples=others + own)


def _without_edits(project: Project) -> Project:
    project = project.with_settings("drums", mapping=(), faders=(), hit_edits=())
    return replace(project, drum_samples=())
