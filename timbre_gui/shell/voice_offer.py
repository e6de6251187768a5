"""The offer of the voice model, shown when the sound would be better for it."""

from PySide6.QtWidgets import QFrame

from dsp import separation
from dsp.separation import NO_VOICE_MODEL, VOICE_MODEL
from timbre_gui.engine.workers import Request
from timbre_gui.state.listening import Listening
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import button, icon_button, label, row

CHANNEL = "voice model"
OFFER = (
    f"The voice model {VOICE_MODEL.purpose}. It is a download of {VOICE_MODEL.megabytes} MB: "
    f"{VOICE_MODEL.source}, under the {VOICE_MODEL.licence} licence."
)


class VoiceOffer(QFrame):
    def __init__(self, session: Session, listening: Listening) -> None:
        super().__init__()
        self._session, self._listening = session, listening
        self._declined = self._asked_for = False
        self.setProperty("role", "banner")
        self.text = label(OFFER, wrap=True)
        self.install = button("Install", "Download it once, and keep it", self._install, "primary")
        self.decline = icon_button("close", "Not now", self._decline)
        self.setLayout(line := row(self.text, self.install, self.decline))
        line.setStretch(0, 1)
        line.setContentsMargins(10, 3, 4, 3)
        listening.changed.connect(self._follow)
        session.cancelled.connect(self._cancelled)
        self.hide()

    def offer(self) -> None:
        self._asked_for, self._declined = True, False
        self._follow()
        if VOICE_MODEL.installed:
            self._session.tell(f"The voice model is installed, at {VOICE_MODEL.path}.")

    def _install(self) -> None:
        self.install.setEnabled(False)
        request = Request(
            lambda progress: separation.install_voice_model(progress=progress),
            lambda _: self._installed(),
            self._failed,
            "Downloading the voice model",
        )
        self._session.workers.submit(CHANNEL, request)

    def _installed(self) -> None:
        self.install.setEnabled(True)
        self._session.tell("The voice model is installed. The singer now has a layer.")
        self._session.refresh_wanted.emit()
        self._follow()

    def _failed(self, message: str) -> None:
        self.install.setEnabled(True)
        self._session.complain(message)

    def _cancelled(self) -> None:
        if not self.install.isEnabled():
            self.install.setEnabled(True)
            self._session.tell("The download was cancelled, and nothing was installed.")

    def _decline(self) -> None:
        self._declined = True
        self.hide()

    def _follow(self) -> None:
        wanted = self._asked_for or NO_VOICE_MODEL in self._listening.live.notices
        needed = self._listening.layer == "voice" or (wanted and not self._declined)
        self.setVisible(needed and not VOICE_MODEL.installed)
