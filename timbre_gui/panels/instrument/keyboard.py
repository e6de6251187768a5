"""A piano keyboard that marks the recorded pitches and plays while a key is down."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from dsp.ground.pitch import note_name
from dsp.instruments.note import HIGHEST_PITCH, LOWEST_PITCH
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import tooltip

KEYS = range(LOWEST_PITCH, HIGHEST_PITCH + 1)
BLACK = [key for key in KEYS if key % 12 in (1, 3, 6, 8, 10)]
WHITE = [key for key in KEYS if key not in BLACK]
NAMES_HEIGHT = 13
STEPS: dict[int, int] = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Return: 0}


class Keyboard(QWidget):
    pressed = Signal(int)
    released = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.recorded: frozenset[int] = frozenset()
        self.current = 60
        self.down = False
        self._colours: Mapping[int, str] = {}
        self.setFixedHeight(62)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAccessibleName("Keyboard")
        self.setToolTip(tooltip("Hold a key, or use the arrows. A dot marks a recorded pitch."))

    def show_keys(self, recorded: Iterable[int], colours: Mapping[int, str]) -> None:
        self.recorded, self._colours = frozenset(recorded), colours
        self.update()

    def press(self, key: int) -> None:
        self.current = min(max(key, KEYS[0]), KEYS[-1])
        self.setAccessibleDescription(note_name(self.current))
        self.down = True
        self.pressed.emit(self.current)
        self.update()

    def release(self) -> None:
        if self.down:
            self.down = False
            self.released.emit()

    def tap(self, key: int) -> None:
        self.press(key)
        self.release()

    def key_rect(self, key: int) -> QRectF:
        width, height = self.width() / len(WHITE), self.height() - NAMES_HEIGHT
        if key in WHITE:
            return QRectF(WHITE.index(key) * width, 0, width, height)
        return QRectF((WHITE.index(key + 1) - 0.32) * width, 0, 0.64 * width, 0.6 * height)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (key := self._key_at(event.position())):
            self.press(key)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (key := self._key_at(event.position())) and key != self.current and event.buttons():
            self.press(key)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.release()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in STEPS:
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():
            self.press(self.current + STEPS[event.key()])

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() in STEPS and not event.isAutoRepeat():
            self.release()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            font = painter.font()
            font.setPixelSize(10)
            painter.setFont(font)
            for key in WHITE + BLACK:
                self._paint_key(painter, key)

    def _paint_key(self, painter: QPainter, key: int) -> None:
        box = self.key_rect(key)
        plain = "#c3c9d4" if key in WHITE else theme.BACKGROUND
        painter.setPen(QColor(theme.PANEL))
        painter.setBrush(QColor(self._colours.get(key, plain)))
        painter.drawRoundedRect(box, 2, 2)
        if key in self.recorded:
            painter.setBrush(QColor(theme.REFERENCE))
            painter.drawEllipse(QPointF(box.center().x(), box.bottom() - 8), 4, 4)
        if key % 12 == 0:
            painter.setPen(QColor(theme.MUTED))
            below = QRectF(box.left(), box.bottom(), box.width(), NAMES_HEIGHT)
            painter.drawText(below, Qt.AlignmentFlag.AlignCenter, note_name(key))

    def _key_at(self, point: QPointF) -> int | None:
        return next((key for key in BLACK + WHITE if self.key_rect(key).contains(point)), None)

    def event(self, event: QEvent) -> bool:
        """While it has the focus, the arrows are its own and do not move the playhead."""
        ours = isinstance(event, QKeyEvent) and event.key() in STEPS
        if ours and event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
        if event.type() in (QEvent.Type.FocusOut, QEvent.Type.Hide, QEvent.Type.WindowDeactivate):
            self.release()  # the key's own release will never come
        return super().event(event)
