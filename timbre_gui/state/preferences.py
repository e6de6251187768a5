"""What the editor remembers between runs: layout, device, recent files."""

from pathlib import Path
from typing import Any

import platformdirs
from PySide6.QtCore import QByteArray, QSettings

RECENT_FILES = 10


class Preferences:
    """A value of the wrong type, as in a damaged file, reads as empty."""

    def __init__(self) -> None:
        path = platformdirs.user_config_path("timbre-studio") / "editor.ini"
        self._settings = QSettings(str(path), QSettings.Format.IniFormat)

    def store(self, key: str, value: Any) -> None:
        self._settings.setValue(key, value)

    def text(self, key: str) -> str:
        value = self._settings.value(key)
        return value if isinstance(value, str) else ""

    def blob(self, key: str) -> QByteArray:
        value = self._settings.value(key)
        return value if isinstance(value, QByteArray) else QByteArray()

    def recent(self) -> list[Path]:
        names = (self.text(f"recent/{index}") for index in range(RECENT_FILES))
        return [Path(name) for name in names if name]

    def remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent()]))
        for index, recent in enumerate(paths[:RECENT_FILES]):
            self.store(f"recent/{index}", str(recent))
