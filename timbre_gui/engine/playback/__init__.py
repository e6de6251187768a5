"""Sound out, in plain Python: the window tells a `Player` what to do and polls it with a timer."""

from timbre_gui.engine.playback.player import Player

__all__ = ["Player"]
