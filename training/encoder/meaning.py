"""Builds the vector by which lessons are matched, and chooses its thresholds."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

from encoder.network import BOT_HEAD, PITCH_HEAD, Network

log = logging.getLogger(__name__)

# What is taken off the similarity of two messages if only one reads like spam.
MISMATCH = 0.15
# Of the messages on a marked one's very topic, this share may count as the same message.
NEIGHBOURS_SAME = 0.05
# Of real messages on any topic, this share may be pulled at all, however many marks there are.
STRANGERS_PULLED = 0.02


@dataclass(frozen=True)
class Projection:
    """Maps a mean state to a vector, before it is scaled to length one."""

    weight: Tensor
    bias: Tensor

    def __call__(self, means: Tensor) -> Tensor:
        """Return unit vectors."""
        return functional.normalize(means @ self.weight.T + self.bias, dim=1)


@torch.no_grad()
def project(network: Network, means: Tensor) -> Projection:
    """Centre the network's vector on `means`, which are of typical messages."""
    weight = network.intent.weight.detach()
    return Projection(weight, -weight @ means.mean(0))


@torch.no_grad()
def choose_thresholds(
    network: Network, projection: Projection, groups: Tensor, strangers: Tensor
) -> dict[str, float]:
    """Return the settings of likeness.

    `groups` has the mean states of groups that were not trained on, four rows for each,
    and `strangers` those of real messages.
    """
    marked, reworded, translated, neighbour = (groups[i::4] for i in range(4))

    def similarity(lessons: Tensor, messages: Tensor) -> Tensor:
        """Return a row for each lesson, as Go's classifier works it out."""
        excess = _spam_chance(network, lessons)[:, None] - _spam_chance(network, messages)
        return projection(lessons) @ projection(messages).T - MISMATCH * excess.clamp(min=0)

    to_neighbours = similarity(marked, neighbour).diagonal()
    to_each = similarity(marked, strangers)
    to_strangers = to_each.max(0).values
    same = to_neighbours.quantile(1 - NEIGHBOURS_SAME).item()
    chance = to_each.quantile(1 - STRANGERS_PULLED).item()
    growth = (to_strangers.quantile(1 - STRANGERS_PULLED).item() - chance) / math.log(len(marked))
    counted: Sequence[tuple[str, Tensor]] = [
        ("rewordings", similarity(marked, reworded).diagonal()),
        ("translations", similarity(marked, translated).diagonal()),
        ("neighbours", to_neighbours),
        ("strangers", to_strangers),
    ]
    for name, values in counted:
        log.info("%s that count as the same: %.1f%%", name, 100 * (values >= same).float().mean())
    chosen = {"same": same, "chance": chance, "chance_growth": growth, "mismatch": MISMATCH}
    return {name: round(value, 3) for name, value in chosen.items()}


def _spam_chance(network: Network, means: Tensor) -> Tensor:
    logits: Tensor = network.heads(means)
    return logits[:, [PITCH_HEAD, BOT_HEAD]].logsumexp(1).sigmoid()
