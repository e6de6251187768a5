"""Sound in, sound out: everything Timbre Studio does, without a window.

Only the names in `dsp.__all__` are public. The subpackages may change with any release.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dsp.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """Load the library on first use, so that a command imports only the job that it runs."""
        from importlib import import_module, util

        if name == "__all__" or not (name.startswith("_") or util.find_spec(f"dsp.{name}")):
            public = import_module("dsp.public")
            if name == "__all__" or name in public.__all__:
                return getattr(public, name)
        raise AttributeError(f"module 'dsp' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __getattr__("__all__")
