"""The LSTM. PyTorch trains it; NumPy runs it, so a saved model needs no PyTorch.

An LSTM reads the past bins with their time of day. Its last state, the bins and the calendar feed a hidden layer that
puts out every lead at once, on top of a linear map of the same inputs.
"""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from gridagora.series.forecast.windows import Arrays, Examples, Floats, Inputs, Layout

STATE_SIZE = 32
HIDDEN_SIZE = 128
BATCH_SIZE = 128
LEARNING_RATE = 3e-3
RECIPES = ((0.0, 0.1), (2.0, 1.0))
"""The scaled error up to which the loss is squared rather than absolute, and the weight decay. The first suits a series
with much structure or with spikes, the second one that is mostly noise. The validation split chooses."""
TRIAL_EPOCHS = 3
DROPOUT = 0.2
AVERAGING = 0.3
"""The weights that are validated and kept are a running mean over about this many epochs."""
MOST_EPOCHS = 60
PATIENCE_EPOCHS = 6


def _features(inputs: Inputs, layout: Layout) -> tuple[Floats, Floats]:
    """Return the sequence that the LSTM reads, and the flat features that bypass it."""
    angles = 2 * np.pi / 24 * (inputs.hour[:, None] + np.arange(-layout.bins, 0) * layout.bin_hours)
    sequence = np.stack([inputs.past, np.sin(angles), np.cos(angles)], axis=2)
    # The season is left out: from a year or two, a network would learn that year's weather by its date.
    calendar = [np.eye(24)[inputs.hour.astype(np.intp)], np.eye(7)[inputs.weekday]]
    flat = np.column_stack([inputs.past, inputs.latest, inputs.hour % 1, *calendar])
    return sequence.astype(np.float32), flat.astype(np.float32)


def predict(weights: Arrays, inputs: Inputs, layout: Layout) -> Floats:
    """Run the network: one row of scaled values at the layout's leads for each issue."""
    sequence, flat = _features(inputs, layout)
    size = weights["lstm.weight_hh_l0"].shape[1]
    # sigmoid(x) = (1 + tanh(x / 2)) / 2, so one tanh serves all four gates: input, forget, candidate, output.
    halves = np.repeat(np.array([0.5, 0.5, 1, 0.5], dtype=np.float32), size)[:, None]
    bias = weights["lstm.bias_ih_l0"] + weights["lstm.bias_hh_l0"]
    matrix = halves * np.column_stack([weights["lstm.weight_hh_l0"], weights["lstm.weight_ih_l0"], bias])
    column = np.ones((matrix.shape[1], len(flat)), dtype=np.float32)
    state, cell = column[:size], np.zeros((size, len(flat)), dtype=np.float32)
    state[:] = 0
    for reading in sequence.transpose(1, 2, 0):
        column[size:-1] = reading
        admit, keep, candidate, emit = np.tanh(matrix @ column).reshape(4, size, -1)
        cell = ((1 + keep) * cell + (1 + admit) * candidate) / 2
        state[:] = (1 + emit) * np.tanh(cell) / 2

    def layer(name: str, values: Floats) -> Floats:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    return layer("linear", flat) + layer("output", np.maximum(layer("hidden", np.hstack([state.T, flat])), 0))


def forward(network: Any, sequence: Any, flat: Any) -> Any:
    """The same computation as `predict`, in PyTorch."""
    import torch

    state = network["lstm"](sequence)[0][:, -1]
    hidden = network["hidden"](torch.cat([state, flat], dim=1)).relu()
    return network["linear"](flat) + network["output"](network["dropout"](hidden))


def build(features: int, leads: int) -> Any:
    """Make the untrained layers."""
    from torch import nn

    layers = {
        "lstm": nn.LSTM(3, STATE_SIZE, batch_first=True),
        "hidden": nn.Linear(STATE_SIZE + features, HIDDEN_SIZE),
        "dropout": nn.Dropout(DROPOUT),
        "output": nn.Linear(HIDDEN_SIZE, leads),
        "linear": nn.Linear(features, leads),
    }
    return nn.ModuleDict(layers)


def fit(training: Examples, validation: Examples, layout: Layout, seed: int) -> Arrays:
    """Train on one thread, which makes the result reproducible, and leave PyTorch's global state as it was."""
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            return _best([_descend(training, validation, layout, *recipe) for recipe in RECIPES])
    finally:
        torch.set_num_threads(threads)


def _best(descents: list[Iterator[tuple[float, Arrays]]]) -> Arrays:
    """Try each descent, follow the best until its validation error stops falling, and return the best weights."""
    trials = [list(islice(descent, TRIAL_EPOCHS)) for descent in descents]
    winner = int(np.argmin([min(error for error, _ in trial) for trial in trials]))
    best: Arrays = {}
    best_error, best_epoch = np.inf, 0
    for epoch, (error, weights) in enumerate(islice(chain(trials[winner], descents[winner]), MOST_EPOCHS)):
        if error < best_error:
            best, best_error, best_epoch = weights, error, epoch
        elif epoch - best_epoch >= PATIENCE_EPOCHS:
            break
    return best


def _descend(
    training: Examples, validation: Examples, layout: Layout, squared_within: float, decay: float
) -> Iterator[tuple[float, Arrays]]:
    """Yield, after each epoch, the mean absolute error on the validation split and the weights."""
    import torch

    sequence, flat, targets = map(torch.from_numpy, (*_features(training.inputs, layout), training.targets))
    network, loss = build(flat.shape[1], targets.shape[1]), torch.nn.SmoothL1Loss(beta=squared_within)
    optimiser = torch.optim.AdamW(network.parameters(), lr=LEARNING_RATE, weight_decay=decay)
    live = network.state_dict()
    mean = {name: weight.clone() for name, weight in live.items()}
    share = min(BATCH_SIZE / (AVERAGING * len(targets)), 1.0)
    while True:
        for batch in torch.randperm(len(targets)).split(BATCH_SIZE):
            optimiser.zero_grad()
            loss(forward(network, sequence[batch], flat[batch]), targets[batch]).backward()
            optimiser.step()
            for name, weight in live.items():
                mean[name].lerp_(weight, share)
        weights = {name: weight.numpy().copy() for name, weight in mean.items()}
        yield float(np.abs(predict(weights, validation.inputs, layout) - validation.targets).mean()), weights
