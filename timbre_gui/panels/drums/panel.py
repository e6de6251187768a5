"""The Drums tab."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from dsp.drums import HitSwap, Pairing, Part, Swap, midi_bytes
from dsp.drums.settings import Row, pieces_of
from dsp.ground.audio import Audio
from dsp.ground.pieces import NAMES
from dsp.ground.progress import Progress
from dsp.ground.writing import write_audio
from dsp.project import DrumSample, Project, Source, Studio
from dsp.project.drums_export import export_kit
from dsp.project.drums_stage import JOB, drum_swap, with_reference
from timbre_gui.panels.base import JobPanel
from timbre_gui.panels.drums.board import DrumBoard
from timbre_gui.panels.drums.hit_tools import HitTools
from timbre_gui.panels.drums.kit_choice import KitChoice
from timbre_gui.panels.drums.lanes import DrumLanes
from timbre_gui.panels.drums.lines import lines_of
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import ElidedLabel, Fold, button, label, row
from timbre_gui.widgets.drag_out import DragHandle, Parcel
from timbre_gui.widgets.files import FileSlot, choose_files, choose_folder
from timbre_gui.widgets.form import SettingsForm
from timbre_gui.widgets.questions import ask

Shown = tuple[Swap, tuple[Part, ...], tuple[Part, ...]]
MAIN_SETTINGS = ("amount", "method", "balance", "room")
PAPER_SETTINGS = ("alpha", "gamma")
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
        self._parts: tuple[tuple[Part, ...], tuple[Part, ...]] = (), ()
        self._unfolded: Row | None = None
        self.board, self.lanes = board, lanes = DrumBoard(), DrumLanes(session)
        self.tools = HitTools(lanes.editor)
        self.hint = ElidedLabel("hint", Qt.TextElideMode.ElideRight)
        self.edit_hits = button("Edit hits", "Select, move, add and quantise hits", self._explain)
        self.edit_hits.setCheckable(True)
        self.reset = button("Reset", "Undo all mappings, levels and hit edits", self._reset)
        what = "Save the layers, each drum, the one-shots, an SFZ kit, and the hits as MIDI"
        self.export = button("Export kit…", what, self._choose_export_folder)
        self.midi = DragHandle(session, "MIDI", "Drag the hits into a DAW, as MIDI", self._midi)
        what = "Drag the chosen drum's one-shot into a sampler or a folder"
        self.one_shot = DragHandle(session, "One-shot", what, self._one_shot)
        self._heading = label("Activations", "heading")
        tools = self.tools, self.edit_hits, self.reset, self.one_shot, self.midi, self.export
        self.view.addLayout(row(self._heading, self.hint, *tools))
        self.view.addWidget(lanes, 1)
        bases = label("NMF bases: song → reference", "heading")
        bases.setFixedHeight(self.export.sizeHint().height())
        beside = QVBoxLayout(aside := QWidget())
        beside.setContentsMargins(0, 0, 0, 0)
        beside.setSpacing(self.view.spacing())
        beside.addWidget(bases)
        beside.addWidget(board, 1)
        self.paper = SettingsForm(
            session, "drums", PAPER_SETTINGS, always=PAPER_SETTINGS, across=True
        )
        self.add_footer(self.paper)
        self.add_aside(aside)

        self.form = SettingsForm(session, "drums", MAIN_SETTINGS)
        self.separation = SettingsForm(session, "separation", ["method"])
        self.slots = {
            name: FileSlot(session, *words, partial(_file, name), partial(_with_file, name))
            for name, words in FILES.items()
        }
        fine = SettingsForm(session, "drums", FINE_SETTINGS)
        *stems, other_song = self.slots.values()
        self.kit = KitChoice(session)
        more = Fold("More", fine, self.separation, *stems)
        for widget in (self.kit, self.form, other_song, more):
            self.controls.addWidget(widget)

        board.mapped.connect(self._map)
        board.song_clicked.connect(self._hear_song)
        board.reference_clicked.connect(self._hear_reference)
        lanes.hit_clicked.connect(lambda piece, at: self._hear(lambda s: s.song_example(piece, at)))
        lanes.file_dropped.connect(self._take_drop)
        lanes.menu_wanted.connect(self._show_menu)
        lanes.hit_menu_wanted.connect(lambda: self.tools.actions_menu.popup(QCursor.pos()))
        lanes.fold_clicked.connect(self._fold)
        board.choice_changed.connect(self._explain)
        session.project_changed.connect(self._explain)
        self._explain()

    def depends_on(self, project: Project) -> object:
        drums = project.drums
        edits = drums.mapping, drums.hit_edits, drums.hit_changes, project.drum_samples
        return project.song, project.drums_from, drums.bases, drums.kit, project.drum_kit, edits

    def compute(self, studio: Studio, project: Project, progress: Progress) -> Shown:
        swap = drum_swap(JOB.inputs(project, studio), progress)
        return swap, swap.song_parts(), swap.reference_parts()

    def present(self, data: Shown) -> None:
        self._swap, self._parts = data[0], data[1:]
        self.lanes.editor.show(self._swap if isinstance(self._swap, HitSwap) else None)
        self._show_lines()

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
        row, named = self.lanes.lines[index].row, isinstance(self._swap, HitSwap)
        for other, part in enumerate(self._parts[1]):
            if part.found:
                name = part.name.lower() if named else f"{other + 1} {part.name}"
                pairing = Pairing(row, NAMES[other] if named else other + 1)
                menu.addAction(f"Play the new kit's {name}", partial(self._pair, pairing))
        if isinstance(self._swap, HitSwap):
            menu.addAction("Play a one-shot file…", partial(self._choose_one_shot, index))
        menu.addAction("Keep the song's own", partial(self._map, index, None))
        return menu

    def _midi(self) -> Parcel | None:
        if not isinstance(swap := self._swap, HitSwap):
            return None

        studio, project = self.session.studio, self.session.project

        def write(path: Path, progress: Progress) -> None:
            path.write_bytes(midi_bytes(swap.playing, studio.song_beats(project, progress)))

        name = f"{Path(swap.layers.mix.name).stem} hits.mid"
        return Parcel(name, (swap, project.corrections), write)

    def _one_shot(self) -> Parcel | None:
        swap, index = self._swap, self.board.chosen
        if not isinstance(swap, HitSwap) or index is None:
            return None
        if (piece := swap.song.main(list(self.lanes.lines[index].indices))) is None:
            return None
        shot = Audio(swap.song.one_shots(piece)[0], swap.song.rate)
        name = f"{Path(swap.layers.mix.name).stem} {NAMES[piece]}.wav"
        return Parcel(name, (swap.song, piece), lambda path, _: write_audio(path, shot))

    def _show_lines(self) -> None:
        if self._swap:
            lines = lines_of(self._swap, *self._parts, self._unfolded)
            self.lanes.show_lines(lines)
            self.board.show_lines(lines)

    def _fold(self, index: int) -> None:
        """One family is open at a time, so the rows stay few."""
        line = self.lanes.lines[index]
        self._unfolded = None if line.unfolded else line.row
        self._show_lines()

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
        self.lanes.editing = editing = by_hits and self.edit_hits.isChecked()
        if not editing:
            self.lanes.editor.select_none()
        self.tools.setVisible(editing)
        for widget in (self._heading, self.one_shot, self.midi, self.export):
            widget.setVisible(not editing)
        self.reset.setEnabled(project != _without_edits(project))
        if self.board.chosen is not None:
            text = "Now click the reference's drum that should play it."
        elif editing:
            text = "Drag a hit; with Alt, its strength. Double-click adds one."
        elif not drums.amount:
            text = "Amount is 0, so the song's drums are untouched."
        else:
            text = "Click two bases to map them, and a line to remove it."
        self.hint.setText(text)

    def _map(self, index: int, other: int | None) -> None:
        lines = self.lanes.lines
        self._pair(Pairing(lines[index].row, None if other is None else lines[other].row))

    def _pair(self, pairing: Pairing) -> None:
        project = _with_one_shot(pairing.drum, self.session.project, None)
        others = (one for one in project.drums.mapping if not _covers(pairing.drum, one.drum))
        project = project.with_settings("drums", mapping=(*others, pairing))
        self.session.edit(project, "Keep drum" if pairing.to is None else "Map drum")

    def _hear_song(self, index: int) -> None:
        drum = self._most_played(index, self._parts[0])
        self._hear(lambda swap: swap.song_example(drum))

    def _hear_reference(self, index: int) -> None:
        drum = self._most_played(index, self._parts[1])
        self._hear(lambda swap: swap.reference_example(drum))

    def _most_played(self, index: int, parts: tuple[Part, ...]) -> int:
        def played(drum: int) -> tuple[bool, int]:
            hits = parts[drum].hits
            return parts[drum].found, 0 if hits is None else len(hits)

        return max(self.lanes.lines[index].indices, key=played)

    def _hear(self, example: Callable[[Swap], Audio]) -> None:
        if swap := self._swap:
            self.session.run("drum audition", lambda _: example(swap), self.session.audition)

    def _choose_one_shot(self, index: int) -> None:
        for path in choose_files(self, f"A one-shot for {self.lanes.lines[index].title}"):
            self._take_drop(index, path)

    def _take_drop(self, index: int, path: Path) -> None:
        if path.is_dir():
            self.kit.use(path)
        else:
            row = self.lanes.lines[index].row
            self.session.use_file(path, f"One-shot on drum {row}", partial(_with_one_shot, row))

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
    if name == "drums_reference":
        return with_reference(project, source)
    changes: dict = {name: source}
    return replace(project, **changes)


def _covers(row: Row, other: Row) -> bool:
    """A choice for a family replaces those made for its pieces."""
    return row == other or (isinstance(other, str) and NAMES.index(other) in pieces_of(row))


def _with_one_shot(row: Row, project: Project, source: Source | None) -> Project:
    others = tuple(sample for sample in project.drum_samples if not _covers(row, sample.drum))
    return replace(project, drum_samples=others + ((DrumSample(row, source),) if source else ()))


def _without_edits(project: Project) -> Project:
    project = project.with_settings("drums", mapping=(), faders=(), hit_edits=(), hit_changes=())
    return replace(project, drum_samples=())
