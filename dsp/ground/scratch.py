"""Room for sounds. Very long ones lie in unnamed files, which are read in as they are used."""

import ctypes
import mmap
import os
import platform
import tempfile
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import platformdirs
from numpy.typing import NDArray

LARGEST_IN_MEMORY = 1 << 27  # bytes: 6 minutes of stereo at 44.1 kHz
RELEASE_SECONDS = 0.04  # in which a pass over a sound touches about 250 MB
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENAS = -1, -3, -8  # glibc's numbers for its settings


def reuse_freed_memory() -> None:
    """For a command's whole process. Fetching every block's arrays anew takes 5% of its time."""
    if platform.libc_ver()[0] == "glibc":
        set_option = ctypes.CDLL(None).mallopt
        set_option(_TRIM_THRESHOLD, 100_000_000)
        set_option(_MMAP_THRESHOLD, 1 << 25)
        set_option(_ARENAS, 1)  # so that what one thread frees, another can use


def silence(channels: int, length: int) -> NDArray[np.float32]:
    """Zeros to fill with a whole sound. Without room on the disk, even a long one is in memory."""
    size = 4 * channels * length
    if size > LARGEST_IN_MEMORY and hasattr(os, "posix_fallocate"):
        with suppress(OSError):
            return np.frombuffer(_mapped(size), np.float32).reshape(channels, length)
    return np.zeros((channels, length), np.float32)


def _mapped(size: int) -> mmap.mmap:
    # Not among the temporary files, which many systems keep in memory.
    folder = platformdirs.user_cache_path("timbre-studio", ensure_exists=True)
    with tempfile.TemporaryFile(dir=folder) as file:
        os.posix_fallocate(file.fileno(), 0, size)  # a disk that filled later would be a crash
        pages = mmap.mmap(file.fileno(), size)
    pages.madvise(mmap.MADV_RANDOM)  # or each short excerpt would bring in megabytes around it
    threading.Thread(target=_keep_releasing, args=(weakref.ref(pages),), daemon=True).start()
    return pages


def _keep_releasing(alive: Callable[[], mmap.mmap | None]) -> None:
    """Hand the pages that were touched back to the system's file cache. Their content stays."""
    while (pages := alive()) is not None:
        pages.madvise(mmap.MADV_DONTNEED)
        del pages
        time.sleep(RELEASE_SECONDS)
