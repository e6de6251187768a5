"""Finding the files that ship with the program."""

from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
# The wheel carries the folder inside a package; a checkout has it at the top.
_PACKAGED = _ROOT / "timbre_gui" / "resources"
RESOURCES = _PACKAGED if _PACKAGED.is_dir() else _ROOT / "resources"
