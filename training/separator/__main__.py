"""Make the training data and train the separator. A stopped run resumes where it was."""

import argparse
import time
from collections import deque
from copy import deepcopy
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from training.separator.examples import Example, remastered
from training.separator.learning import Muon, losses, total
from training.separator.mixes import Mix, Stock
from training.separator.model import Separator
from training.separator.shipping import ship
from training.separator.sources import load_library
from training.separator.validation import validate

BATCH = 4
FRESH = 2  # new mixes a step; the others are recent ones, mastered anew
FIRST_STOCK, VALIDATION_STOCK, VALIDATION_MIXES = 400, 100, 40
REPORT_EVERY = 500
EARLY_STEP, EARLY_SHARE = 7700, 0.25  # the shipped weights keep this much of that step's
COOLING = 0.75  # the last share of the steps, over which the rate falls to nothing


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m training.separator", description=__doc__)
    parser.add_argument("sources", type=Path, help="the folder of sample repositories")
    parser.add_argument("recordings", type=Path, help="the folder with notes, solos and songs")
    parser.add_argument("cache", type=Path, help="a folder for the samples and the checkpoint")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("resources/models/separator.onnx")
    )
    parser.add_argument("--steps", type=int, default=14_500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    return parser.parse_args()


def _batch(random: np.random.Generator, mixes: list[Mix]) -> Example:
    rows = [remastered(random, mix) for mix in mixes]
    return Example(*(torch.from_numpy(np.stack(column)) for column in zip(*rows)))


def main() -> None:
    options = _arguments()
    torch.set_num_threads(options.threads)
    torch.set_flush_denormal(True)
    torch.manual_seed(options.seed)
    options.cache.mkdir(parents=True, exist_ok=True)
    library = load_library(options.sources, options.recordings, options.cache)
    random = np.random.default_rng(options.seed)
    unseen = Stock(library, random, held_out=True)
    for _ in range(VALIDATION_STOCK):
        unseen.renew()
    validation = _batch(random, [unseen.mix() for _ in range(VALIDATION_MIXES)])
    del unseen

    model = Separator().to(memory_format=torch.channels_last)
    average = AveragedModel(model, multi_avg_fn=get_ema_multi_avg_fn(0.97))
    inner = {
        name: weight.ndim > 1 and "out_" not in name and "place" not in name
        for name, weight in model.named_parameters()
    }
    muon = Muon([weight for name, weight in model.named_parameters() if inner[name]], 1.0)
    others = [weight for name, weight in model.named_parameters() if not inner[name]]
    adam = torch.optim.Adam(others, fused=True)
    early = deepcopy(average)
    stateful = {"model": model, "average": average, "early": early, "muon": muon, "adam": adam}
    checkpoint, first = options.cache / "checkpoint.pt", 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        first = saved["step"]
        for name, thing in stateful.items():
            thing.load_state_dict(saved[name])

    @torch.compile(dynamic=False)
    def loss_of(batch: Example) -> Tensor:
        return total(losses(model(batch.features, batch.low), batch))

    random = np.random.default_rng([options.seed, first + 1])
    stock = Stock(library, random, held_out=False)
    for _ in range(FIRST_STOCK):
        stock.renew()
    recent: deque[Mix] = deque(maxlen=150)
    for step in range(first + 1, options.steps + 1):
        if step % 3:
            stock.renew()
        fresh = [stock.mix() for _ in range(FRESH if len(recent) > 60 else BATCH)]
        recent.extend(fresh)
        again = [recent[index] for index in random.integers(len(recent), size=BATCH - len(fresh))]
        pace = min(step / 60, 1, 0.01 + (1 - step / options.steps) / COOLING)
        model.zero_grad()
        loss_of(_batch(random, fresh + again)).backward()
        if torch.nn.utils.clip_grad_norm_(model.parameters(), 3.0).isfinite():
            for optimiser, rate in ((muon, 0.005), (adam, 0.002)):
                optimiser.param_groups[0]["lr"] = rate * pace
                optimiser.step()
        if step % 4 == 0:
            average.update_parameters(model)
        if step == EARLY_STEP:
            early.load_state_dict(average.state_dict())
        if step == options.steps > EARLY_STEP:
            for weight, earlier in zip(average.parameters(), early.parameters()):
                weight.data.lerp_(earlier.data, EARLY_SHARE)
        if step % REPORT_EVERY == 0 or step == options.steps:
            states = {name: thing.state_dict() for name, thing in stateful.items()}
            torch.save({"step": step, **states}, checkpoint)
            report = validate(average.module, validation)
            print(f"{step}  {time.process_time():.0f} s  {report}", flush=True)
            ship(average.module, options.output)


if __name__ == "__main__":
    main()
