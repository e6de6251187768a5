"""Where takes and dragged files are kept."""

from itertools import chain, count
from pathlib import Path

import platformdirs

from dsp.ground.errors import TimbreError


def music_folder() -> Path:
    return platformdirs.user_music_path() / "Timbre Studio"


def unused_path(folder: Path, name: str) -> Path:
    """`name` in a folder, which is made if need be; with a number if the name is taken."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TimbreError(f"{folder}: cannot make this folder: {error.strerror}") from error
    first = folder / name
    numbered = (first.with_stem(f"{first.stem} {number}") for number in count(2))
    return next(path for path in chain([first], numbered) if not path.exists())
