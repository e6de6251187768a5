"""Hearing a song's beats, bars and key: `listen` once, then `find_beats` for any corrections."""

from dsp.ground.pulse.cues import Cues, listen
from dsp.ground.pulse.finding import find_beats

__all__ = ["Cues", "find_beats", "listen"]
