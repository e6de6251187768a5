"""Settings of the notes job."""

from dataclasses import dataclass

from dsp.ground.settings import Settings, setting


@dataclass(frozen=True)
class NoteSettings(Settings):
    edits: tuple[str, ...] = ()
