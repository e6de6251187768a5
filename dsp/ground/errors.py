"""The errors that a user is meant to read."""


class TimbreError(Exception):
    """Bad input or an impossible request. The message is one line: what, why, and the remedy."""


class Cancelled(Exception):
    """The work was called off. Nothing went wrong."""
