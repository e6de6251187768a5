"""The trained network, which training/separator/model.py defines."""

import os
import threading
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from dsp.ground.audio import Samples
from dsp.ground.errors import TimbreError
from dsp.ground.resources import RESOURCES
from dsp.separation.features import BAND_HERTZ, FEATURES, LOW_BINS

FRAMES_STEP = 4  # a passage's length must be a multiple of this
_loading = threading.Lock()


class Heard(NamedTuple):
    layers: Samples
    """(2, 3, frames, bands): in mid and sides, the shares of drums, bass and the rest."""
    sounds: Samples
    """(pieces + 1, frames, places): each piece's share of the drums, then other percussion's."""
    strokes: Samples
    """(pieces, frames): the probability that a stroke starts here."""
    sizes: Samples
    """(pieces, frames): the logarithm of its amplitude, against the passage's level."""
    low: Samples
    """(2, 2, frames, bins): the lowest bins of drums and bass in the mid, real and imaginary."""


def hear(features: Samples, low_bins: Samples) -> Heard:
    """One passage. Several threads may call this at once."""
    return Heard(*_session().run(None, {"features": features, "bins": low_bins}))


def release_memory() -> None:
    """The runtime keeps its working memory between passages, which saves a fifth of the time."""
    import onnxruntime

    options = onnxruntime.RunOptions()
    options.add_run_config_entry("memory.enable_memory_arena_shrinkage", "cpu:0")
    least = {
        "features": np.zeros((FRAMES_STEP, len(BAND_HERTZ), FEATURES), np.float32),
        "bins": np.zeros((FRAMES_STEP, LOW_BINS, 2), np.float32),
    }
    _session().run(None, least, options)


def _session() -> Any:
    with _loading:  # or each thread would load its own
        return _loaded()


@cache
def _loaded() -> Any:
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # it is read on import
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # the callers share out the cores
    options.log_severity_level = 3
    path = RESOURCES / "models" / "separator.onnx"
    try:
        return onnxruntime.InferenceSession(path.read_bytes(), options, ["CPUExecutionProvider"])
    except Exception as error:  # its own errors share no narrower base
        raise TimbreError(f"{path}: cannot be read; install Timbre Studio again") from error
