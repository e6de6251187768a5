"""Examples from scenes, and fitting the network to them."""

import time
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np
import torch

from dsp.ground.audio import Audio, Samples
from dsp.notes import bands, sharing
from dsp.notes.partials import MARGIN, Amplitudes, Excerpt, Grid, Partials
from dsp.notes.tracking import follow
from training.notes.scenes import START, Arranger
from training.notes.sources import RATE

BATCH = 8
Weights = dict[str, torch.Tensor]


@dataclass(frozen=True)
class Example:
    features: Samples
    mix: Amplitudes
    note: Amplitudes
    present: bool


def make_example(arranger: Arranger) -> Example:
    """A scene as the product sees it, with the mistakes of its pitch tracker."""
    random = arranger.random
    seconds = random.choice([0.2, 0.4, 0.68, 1.0, 1.48], p=[0.14, 0.3, 0.3, 0.2, 0.06])
    scene, end = arranger.scene(seconds), START + seconds
    mix, note = (Excerpt.around(Audio(x, RATE), START, end) for x in (scene.mix, scene.note))
    grid = Grid(follow(mix, START, end, scene.pitch))
    most = min(grid.harmonics_below(mix.highest_hertz), random.choice([12, 16, 24]))
    count = max(n for n in (1, 4, 8, 12, 16, 24) if n <= most)
    straightened = grid.straighten(mix)
    partials = Partials.measure(grid, straightened, count)
    truth = Partials.measure(grid, grid.straighten(note), count).amplitudes[0]
    scale = np.abs(partials.amplitudes).max()
    features = bands.describe(partials, straightened).astype(np.float16)
    return Example(features, partials.amplitudes[0] / scale, truth / scale, scene.present)


def fresh_weights() -> Weights:
    width, hidden, group = sharing.WIDTH, sharing.HIDDEN, sharing.GROUP
    shapes = {"input": (bands.FEATURES, width), "output": (width, bands.BANDS + 1)}
    for block in range(len(sharing.REACHES)):
        shapes[f"send{block}"] = width, sharing.GROUPS * group
        shapes[f"mix{block}"] = width + (sharing.GROUPS - 1) * group, hidden
        shapes[f"lasting{block}"] = group, hidden
        shapes[f"out{block}"] = hidden, width
    weights = {}
    for name, shape in shapes.items():
        weights[name] = (
            torch.randn(shape) * (0.3 if name.startswith(("out", "last")) else 1) / shape[0] ** 0.5
        )
        if not name.startswith("lasting"):
            weights[f"{name}_bias"] = torch.zeros(shape[1])
    return weights


def fit(weights: Weights, examples: list[Example], epochs: int, rate: float) -> None:
    """Muon for the inner matrices and Adam for the rest, at a rate that falls to zero."""
    inner = [w for name, w in weights.items() if w.ndim == 2 and name[-1].isdigit()]
    outer = [w for name, w in weights.items() if w.ndim == 1 or not name[-1].isdigit()]
    for weight in weights.values():
        weight.requires_grad_()
    adam, momenta = torch.optim.Adam(outer, rate), [torch.zeros_like(w) for w in inner]
    random, shapes = np.random.default_rng(0), defaultdict(list)
    for example in examples:
        shapes[example.features.shape].append(example)
    for epoch in range(epochs):
        batches, losses = [], []
        for alike in shapes.values():
            random.shuffle(alike)
            batches += [alike[i : i + BATCH] for i in range(0, len(alike) - 3, BATCH)]
        random.shuffle(batches)
        for index, batch in enumerate(batches):
            done = (epoch + index / len(batches)) / epochs
            adam.param_groups[0]["lr"] = now = rate * min(done * 50 + 0.05, 1 - done)
            loss = _loss(weights, batch)
            loss.backward()
            torch.nn.utils.clip_grad_norm_(weights.values(), 5.0)
            adam.step()
            with torch.no_grad():
                for weight, momentum in zip(inner, momenta):
                    momentum.lerp_(weight.grad, 0.07)
                    weight.mul_(1 - 0.05 * now).sub_(_orthogonal(momentum), alpha=2 * now)
            for weight in weights.values():
                weight.grad = None
            losses.append(loss.item())
        print(
            f"epoch {epoch + 1}: loss {np.mean(losses):.3f}, {time.process_time():.0f} s",
            flush=True,
        )


def _orthogonal(matrix: torch.Tensor) -> torch.Tensor:
    """Nearly the same singular vectors with singular values of 1, by Newton-Schulz steps."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(4):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix


def _loss(weights: Weights, batch: list[Example]) -> torch.Tensor:
    """Errors in dB of the note's waveform and of both parts' loudness, and in telling absence."""
    features, mix, note, present = (
        np.stack([getattr(example, name) for example in batch])
        for name in ("features", "mix", "note", "present")
    )
    inside = slice(MARGIN, mix.shape[-1] - MARGIN + 1)
    logits, presence = sharing.forward(
        weights, torch.from_numpy(features).float(), torch.cat, torch.from_numpy
    )
    size, harmonics, steps, _ = logits.shape

    def by_step(values: Amplitudes) -> torch.Tensor:
        """(batch, harmonics, steps − 1, bands, 2 × STEP): real and imaginary parts in turn."""
        real = torch.view_as_real(torch.from_numpy(values[..., MARGIN:-MARGIN]))
        return real.reshape(size, harmonics, -1, steps - 1, 2 * bands.STEP).transpose(2, 3)

    shares, truth = torch.sigmoid(logits), by_step(note)[..., 0, :]
    ends = torch.stack([shares[:, :, :-1], shares[:, :, 1:]], 3) @ by_step(bands.split(mix, inside))
    ramp = torch.arange(2 * bands.STEP) // 2 / bands.STEP
    estimate, whole = torch.lerp(ends[..., 0, :], ends[..., 1, :], ramp), by_step(mix)[..., 0, :]

    def decibels(error: torch.Tensor, truth: torch.Tensor, enough: float) -> torch.Tensor:
        wrong, right = (x.square().sum((1, 2, 3)) for x in (error, truth))
        return 10 * torch.log10(wrong / (right + 1e-6) + enough)

    # A least-squares share leaves holes in the other players, which the ear hears as such.
    heard = _loudness(truth)
    holes = _loudness(whole - estimate) - _loudness(whole - truth)
    total = 0.35 * decibels(estimate - truth, truth, 0.005)
    total += decibels(torch.cat([holes, 0.7 * (_loudness(estimate) - heard)], -1), heard, 0.02)
    labels = torch.from_numpy(present).float()
    doubt = torch.nn.functional.binary_cross_entropy_with_logits(presence, labels, reduction="sum")
    return ((total * labels).sum() + 2 * doubt) / BATCH


def _loudness(steps: torch.Tensor) -> torch.Tensor:
    """Power to the 0.3 in short spectra of two steps each, from the layout of `by_step`."""
    pairs = torch.cat([steps[:, :, :-1], steps[:, :, 1:]], -1)
    real, imaginary = (pairs @ _short_transform()).chunk(2, -1)
    return (real * real + imaginary * imaginary + 1e-8) ** 0.3


@cache
def _short_transform() -> torch.Tensor:
    size = 2 * bands.STEP
    basis = np.fft.fft(np.diag(np.hanning(size + 2)[1:-1])) / bands.STEP
    rows = np.stack([basis, 1j * basis], axis=1).reshape(2 * size, size)
    return torch.from_numpy(np.hstack([rows.real, rows.imag])).float()
