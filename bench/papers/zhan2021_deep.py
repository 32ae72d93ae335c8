"""The paper's ANN, CNN, LSTM and GRU beside the broad learner. Needs `pip install torch`.

The paper gives no architectures. Each network here gets what the broad learner gets: the same
scaled real examples and monthly trainings, and the same held-out days, on which its epoch and
the shrinking of its answers are chosen.
"""

import argparse
import copy
import sys
from functools import partial

import numpy as np
import pandas as pd

from bench.papers import zhan2021 as paper
from episwarm._learning._windows import PAST_DAYS, DailySeries, Examples, examples
from episwarm.data import counts_of

try:
    import torch
    from torch import nn
except ImportError:
    sys.exit("Skipped: this comparison needs PyTorch (pip install torch).")

KINDS = ("ANN", "CNN", "LSTM", "GRU")
WIDTH = 64
CHANNELS = len(paper.SERIES)
# The inputs end with each series' days and three means of them.
PER_SERIES = PAST_DAYS + 3


class Network(nn.Module):
    """A reader of the days, whose summary joins the plain inputs in a hidden layer."""

    def __init__(self, kind: str, inputs: torch.Tensor) -> None:
        super().__init__()
        self.kind, self.centre, self.spread = kind, inputs.mean(0), inputs.std(0) + 1e-6
        if kind == "CNN":
            layers = nn.Conv1d(CHANNELS, 16, 3), nn.ReLU(), nn.Conv1d(16, 16, 3, 2), nn.ReLU()
            self.reader = nn.Sequential(*layers, nn.Flatten(), nn.LazyLinear(WIDTH))
        elif kind != "ANN":
            self.reader = getattr(nn, kind)(CHANNELS, WIDTH, batch_first=True)
        self.head = nn.Sequential(
            nn.LazyLinear(WIDTH), nn.ReLU(), nn.Linear(WIDTH, CHANNELS * paper.DAYS)
        )

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        inputs = (inputs - self.centre) / self.spread
        shapes = inputs[:, -CHANNELS * PER_SERIES :].reshape(-1, CHANNELS, PER_SERIES)
        days = shapes[..., :PAST_DAYS]
        if self.kind != "ANN":
            read = self.reader(days) if self.kind == "CNN" else self.reader(days.mT)[0][:, -1]
            sizes = inputs[:, : -CHANNELS * PER_SERIES]
            inputs = torch.hstack([read, sizes, shapes[..., PAST_DAYS:].flatten(1)])
        return self.head(inputs).reshape(-1, CHANNELS, paper.DAYS)


def tensors(part: Examples) -> tuple[torch.Tensor, torch.Tensor]:
    return torch.tensor(part.inputs).float(), torch.tensor(part.targets).float()


def epochs_of(kind: str, part: Examples, count: int) -> list[Network]:
    """The network as it stands after each epoch."""
    torch.manual_seed(0)
    inputs, targets = tensors(part)
    network, stages = Network(kind, inputs), []
    network(inputs[:1])
    optimizer = torch.optim.AdamW(network.parameters(), 2e-3)
    for _ in range(count):
        for rows in torch.randperm(len(inputs)).split(256):
            optimizer.zero_grad()
            nn.functional.mse_loss(network(inputs[rows]), targets[rows]).backward()
            optimizer.step()
        stages.append(copy.deepcopy(network))
    return stages


def predict(network: Network, trust: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    with torch.no_grad():
        return network(torch.tensor(inputs).float()).numpy() * trust[:, None]


def trained(kind: str, until: pd.Timestamp, epochs: int) -> paper.Predictor:
    records = [DailySeries.of(counts_of(data), paper.SERIES) for data in paper.countries().values()]

    def known(day: int) -> Examples:
        return Examples.joined(examples(c.until(day), paper.SERIES, paper.DAYS) for c in records)

    whole = known(until.toordinal())
    split = int(np.quantile(whole.origins, 0.8))
    later, shares = whole.take(whole.origins >= split), np.linspace(0, 1, 11)
    misses = []  # by epoch, share and series
    for network in epochs_of(kind, known(split), epochs):
        answers = predict(network, np.ones(CHANNELS), later.inputs)
        misses.append([np.abs(later.targets - s * answers).mean(axis=(0, 2)) for s in shares])
    best = int(np.min(misses, axis=1).sum(axis=1).argmin())
    return partial(
        predict, epochs_of(kind, whole, best + 1)[-1], shares[np.argmin(misses[best], 0)]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epochs", type=int, default=20)
    epochs = parser.parse_args().epochs
    torch.set_num_threads(1)
    dates = [until for until in paper.TRAININGS if until >= paper.TEST_START]
    table = paper.since(paper.long(paper.cases()[0]), paper.TEST_START).copy()
    table[paper.FULL] = paper.walked([paper.trained(paper.FULL, until) for until in dates])
    for kind in KINDS:
        table[kind] = pd.concat(paper.answers(trained(kind, day, epochs), day) for day in dates)
    paper.report(f"Daily origins from 30 April, at most {epochs} epochs", table)
    paper.draw_forecasts(table, [paper.FULL, *KINDS], "zhan2021-deep.png")


if __name__ == "__main__":
    main()
