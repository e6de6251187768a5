"""What each job hands to the render."""

from dataclasses import dataclass

from dsp.ground.audio import Reader


@dataclass(frozen=True)
class Stage:
    read: Reader
    """The stage's input after the job, at the song's rate and channels."""
    notices: tuple[str, ...] = ()
    """Whole sentences for the user, above all when the job could not act."""
    length: int | None = None
    """Given only by a job that changes the song's length."""
