"""The foot of the window: messages, what is running, and Cancel."""

import time

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QProgressBar, QSizePolicy, QWidget

from dsp.separation import NO_VOICE_MODEL
from timbre_gui.state.listening import Listening
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import button, icon_button, label, row, set_style_flag

SHOW_WORK_AFTER_SECONDS = 0.25  # shorter work would only flicker
LEAST_HEIGHT = 26
NEWS_MILLISECONDS = 12_000
PREVIEW = "You hear a preview; the exact result follows, and an export waits for it"
HINT = "Space plays  ·  A switches original and result  ·  a drag selects  ·  the wheel zooms"


class Banner(QFrame):
    """News fades by itself; an error stays until it is closed or the next edit."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.text = label(wrap=True)
        self.text.setAccessibleName("Message")
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumWidth(100)
        self.setLayout(line := row(self.text, icon_button("close", "Close the message", self.hide)))
        line.setContentsMargins(10, 4, 4, 4)
        self._fade = QTimer(self, singleShot=True, interval=NEWS_MILLISECONDS)
        self._fade.timeout.connect(self.hide)
        self._shown_at = 0.0
        session.message.connect(self._show)
        session.project_changed.connect(self._edited)
        self.hide()

    def _show(self, text: str, error: bool) -> None:
        self.text.setText(text)
        set_style_flag(self, "error", error)
        self.show()
        self._shown_at = time.monotonic()
        if error:
            self._fade.stop()
        else:
            self._fade.start()

    def _edited(self) -> None:
        # Of two files dropped together, the good one must not wipe out the bad one's message.
        if self.property("error") and time.monotonic() - self._shown_at > 3:
            self.hide()


class StatusLine(QWidget):
    def __init__(self, session: Session, listening: Listening) -> None:
        super().__init__()
        self._session, self._listening = session, listening
        self._stopped = False
        self.text = label(role="hint", wrap=True)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.text.setAccessibleName("Status")
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self.progress.setAccessibleName("Progress")
        self.progress.setFixedWidth(220)
        self.cancel = button("Cancel", "Stop this work (Esc)", session.cancel)
        self.resume = button("Resume", "Go on with the cancelled work", session.refresh_wanted.emit)
        self.setLayout(line := row(self.text, self.progress, self.cancel, self.resume, spacing=10))
        line.setStretch(0, 1)
        self.setFixedHeight(LEAST_HEIGHT)
        session.cancelled.connect(lambda: self._set_stopped(True))
        session.refresh_wanted.connect(lambda: self._set_stopped(False))
        timer = QTimer(self, interval=100)
        timer.timeout.connect(self.follow)
        timer.start()
        for widget in (self.progress, self.cancel, self.resume):
            widget.hide()

    def _set_stopped(self, stopped: bool) -> None:
        self._stopped = stopped

    def follow(self) -> None:
        begun = time.monotonic() - SHOW_WORK_AFTER_SECONDS
        work = [request for request in self._session.workers.shown() if request.started < begun]
        for widget in (self.progress, self.cancel):
            widget.setVisible(bool(work))
        self.resume.setVisible(self._stopped and not work)
        if work:
            self.progress.setUpdatesEnabled(False)  # or it would paint the window out of turn
            self.progress.setValue(round(1000 * work[0].share_done))
            self.progress.setUpdatesEnabled(True)
        text = f"{work[0].label}…" if work else self._idle_text()
        self.text.setText(f"{PREVIEW}  ·  {text}" if self._listening.live.preview.track else text)
        if not work:  # or the window's foot would jump at every move of a slider
            self.setFixedHeight(max(self.text.heightForWidth(self.text.width()), LEAST_HEIGHT))

    def _idle_text(self) -> str:
        session, live = self._session, self._listening.live
        if self._stopped:
            return "Cancelled." if live.track else "Cancelled. You hear the original for now."
        if session.solo:
            return f"Solo: {session.solo.label}"
        # The missing voice model has an offer of its own, and must not crowd out the rest.
        notices = sorted(live.notices, key=NO_VOICE_MODEL.__eq__)
        if facts := [*notices, *filter(None, [session.player.problem])]:
            return "  ·  ".join(facts)
        if not session.project.song:
            return "Drop a song and a reference, then press the space bar."
        return HINT
