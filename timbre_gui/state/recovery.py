"""Autosave, so that a crash costs a few seconds of work at most."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import platformdirs
from PySide6.QtCore import QLockFile, QObject, QTimer

from dsp.ground.documents import read_json, write_json
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.project import Project, save_project
from dsp.project.storage import PROJECT_SUFFIX
from timbre_gui.engine.workers import Request
from timbre_gui.state.session import Session

AUTOSAVE_MILLISECONDS = 2000


@dataclass(frozen=True)
class Autosave:
    """One editor's unsaved work. Its lock tells a running editor from one that died."""

    path: Path
    lock: QLockFile

    @classmethod
    def claim(cls, path: Path) -> "Autosave | None":
        lock = QLockFile(str(path.with_suffix(".lock")))
        lock.setStaleLockTime(0)  # stale only when its process is gone
        return cls(path, lock) if lock.tryLock(0) else None

    def write(self, project: Project, origin: Path | None) -> None:
        write_json(self.path.with_suffix(".origin"), origin and str(origin))
        save_project(project, self.path)

    def origin(self) -> Path | None:
        """The project file that the work belongs to, if it had one."""
        with suppress(TimbreError):
            if isinstance(name := read_json(self.path.with_suffix(".origin")), str):
                return Path(name)
        return None

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
            self.path.with_suffix(".origin").unlink(missing_ok=True)


class Recovery(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._folder = platformdirs.user_state_path("timbre-studio") / "recovery"
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
        self._own = Autosave.claim(self._folder / f"{secrets.token_hex(8)}{PROJECT_SUFFIX}")
        self._saved: Project | None = None
        self._warned = False
        self._timer = QTimer(self, interval=AUTOSAVE_MILLISECONDS)
        self._timer.timeout.connect(self.autosave)
        self._timer.start()

    def abandoned(self) -> Autosave | None:
        """The newest work whose editor did not close. The caller unlocks it."""
        with suppress(OSError):
            files = self._folder.glob(f"*{PROJECT_SUFFIX}")
            for path in sorted(files, key=lambda file: -file.stat().st_mtime):
                if autosave := Autosave.claim(path):
                    return autosave
        return None

    def take_over(self, autosave: Autosave) -> None:
        """Recovered work goes on in its own file, so it is never without one."""
        self._session.workers.drop("autosave")
        self._release()
        self._own, self._saved = autosave, self._session.project

    def autosave(self) -> None:
        session, own, origin = self._session, self._own, self._session.home.path
        project = None if session.history.isClean() else session.project
        if project == self._saved:
            return
        self._saved = project

        def work(_: Progress) -> None:
            if own is None:
                raise TimbreError(f"{self._folder} cannot be written")
            if project:
                own.write(project, origin)
            else:
                own.discard()

        session.workers.submit("autosave", Request(work, failed=self._failed))

    def close(self) -> None:
        """Call it after the workers have stopped."""
        self._timer.stop()
        self._release()

    def _release(self) -> None:
        if self._own:
            self._own.discard()
            self._own.lock.unlock()

    def _failed(self, message: str) -> None:
        self._saved = None  # try again
        if not self._warned:
            self._warned = True
            self._session.complain(f"Autosave failed, so save your work yourself: {message}")
