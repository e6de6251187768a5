"""Which frame of the reference to paste at each frame of the song (Nakamura, Eq. 14 to 16)."""

import numpy as np
from numpy.typing import NDArray

from dsp.drums.settings import DrumSettings

Curve = NDArray[np.floating]
FLOOR = 1e-3  # keeps the divergence finite where a normalised activation is zero


def normalised(activation: Curve) -> Curve:
    """Ũ, scaled by a high percentile: the maximum would let one loud hit flatten a whole song."""
    scale = max(float(np.percentile(activation, 99.5)), 0.05 * float(activation.max()), 1e-30)
    return activation / scale + FLOOR


def best_path(
    song: Curve, reference: Curve, impurity: Curve, settings: DrumSettings
) -> NDArray[np.intp]:
    """The cheapest reference frame τ for each song frame t, by the Viterbi algorithm.

    `song` (T,) and `reference` (T',) are normalised activations, and `impurity` (T',) is P_τ.
    A jump costs a term in τ' plus a term in τ, so one minimum per frame serves every state,
    and remembering where each state's straight run began replaces the T × T' table.
    """
    frames, states = len(song), len(reference)
    # Eq. 15, less its terms in t alone, which no path can change.
    fixed = settings.alpha * reference + settings.beta * impurity
    slope = -settings.alpha * np.log(reference)
    edge = settings.gamma * reference

    # A straight step keeps τ − t, so along that axis nothing has to move.
    all_costs = np.full(frames + states, np.inf, reference.dtype)
    all_starts = np.zeros(frames + states, np.int32)
    jumps = [(0, 0)] * frames  # the state that a jump at t leaves, and where its run began
    costs, starts = all_costs[frames:], all_starts[frames:]
    costs[:] = fixed + song[0] * slope
    for t in range(1, frames):
        leaving = costs + edge
        best = int(leaving.argmin())
        jumps[t] = best, int(starts[best])
        # Every step pays the straight step's 1, so a jump pays c − 1 more.
        arriving = edge + (leaving[best] + settings.jump_cost - 1)
        view = slice(frames - t, frames - t + states)
        costs, starts = all_costs[view], all_starts[view]
        starts[arriving < costs] = t
        np.minimum(costs, arriving, out=costs)
        costs += fixed + song[t] * slope

    path = np.empty(frames, np.intp)
    state = int(costs.argmin())
    start, stop = int(starts[state]), frames
    while stop:
        path[start:stop] = np.arange(state + 1 - (stop - start), state + 1)
        stop, (state, start) = start, jumps[start]
    return path
