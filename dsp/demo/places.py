"""Where the demo's files lie."""

from pathlib import Path

import platformdirs

TEMPORARY_PREFIX = "timbre-demo-"


def usual_folder() -> Path:
    return platformdirs.user_data_path("timbre-studio", appauthor=False) / "demo"


def is_demo(path: Path) -> bool:
    return path.parent == usual_folder() or path.parent.name.startswith(TEMPORARY_PREFIX)
