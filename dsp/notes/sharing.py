"""A small network that gives a marked note its share of every band of every harmonic.

It sees a harmonic beside its neighbours, beside the harmonics that the same other note would also
cover, and over the whole note. `training/notes` makes its weights.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from dsp.ground.audio import Samples
from dsp.ground.resources import RESOURCES
from dsp.notes.bands import BANDS, LEARNED_HARMONICS

WEIGHTS = RESOURCES / "models" / "note_sharing.npz"
WIDTH, HIDDEN, GROUP = 48, 64, 8
REACHES = (1, 2, 1, 4, 2, 1)  # in steps of time, one a block
GROUPS = 10


def share(features: Samples) -> tuple[Samples, float]:
    """The note's shares, (harmonics, steps, BANDS), and the probability that it sounds at all."""
    logits, presence = forward(_weights(), features[None], np.concatenate, np.asarray)
    return 0.5 + 0.5 * np.tanh(logits[0] / 2), float(0.5 + 0.5 * np.tanh(presence[0] / 2))


def forward(
    weights: Mapping[str, Any], features: Any, join: Callable, convert: Callable
) -> tuple[Any, Any]:
    """Logits from features (batch, harmonics, steps, FEATURES), in numpy or in PyTorch."""

    def layer(name: str, values: Any) -> Any:
        return values @ weights[name] + weights[f"{name}_bias"]

    batch, harmonics, steps, _ = features.shape
    kin, shape = convert(_kinship(harmonics)), (batch, harmonics, steps, GROUP)
    state = layer("input", features)
    for block, farthest in enumerate(REACHES):
        # Each cell writes a short message to each kind of relative.
        sent = layer(f"send{block}", state).clip(0)
        messages = sent.reshape(-1, GROUPS, GROUP).swapaxes(0, 1)
        earlier, later, lasting, *rest = (part.reshape(shape) for part in messages)
        reach = min(farthest, steps - 1)
        heard = [
            join([*[earlier[:, :, :1]] * reach, earlier[:, :, :-reach]], 2),
            join([later[:, :, reach:], *[later[:, :, -1:]] * reach], 2),
            *(
                (kin[i] @ part.reshape(batch, harmonics, -1)).reshape(shape)
                for i, part in enumerate(rest)
            ),
        ]
        hidden = layer(f"mix{block}", join([state, *heard], -1))
        hidden = hidden + (lasting.mean(2) @ weights[f"lasting{block}"])[:, :, None]
        state = state + layer(f"out{block}", hidden.clip(0))
    logits = layer("output", state)
    return logits[..., :BANDS], logits[:, :6, :, BANDS].mean((1, 2))


@cache
def _kinship(harmonics: int) -> Samples:
    """(7, harmonics, harmonics): each row averages one kind of relative of a harmonic."""
    own, other = np.ogrid[1 : harmonics + 1, 1 : harmonics + 1]
    low = (other <= LEARNED_HARMONICS) / other
    kinds = [
        other == own - 1,
        other == own + 1,
        np.abs(other - own) == 2,
        low + 0 * own,
        *(low * ((own % divisor == 0) == (other % divisor == 0)) for divisor in (2, 3)),
        (other == 2 * own) | (other == 3 * own) | (2 * other == own),
    ]
    return np.array(
        [kind / np.maximum(kind.sum(1, keepdims=True), 1e-9) for kind in kinds], np.float32
    )


@cache
def _weights() -> dict[str, Samples]:
    with np.load(WEIGHTS) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}
