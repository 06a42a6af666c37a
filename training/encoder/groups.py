"""Groups of a message, its rewording, its translation and another message on its topic."""

import json
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor
from torch.nn import functional

TEMPERATURE = 0.08


@dataclass(frozen=True)
class Group:
    """The first three mean the same. The neighbour must not share their fate."""

    marked: str
    reworded: str
    translated: str
    neighbour: str

    def texts(self) -> list[str]:
        """Return the four texts, in the order of the fields."""
        return [self.marked, self.reworded, self.translated, self.neighbour]


def read(path: Path) -> list[Group]:
    """Read a file of groups that `train -plain` wrote."""
    with path.open(encoding="utf-8") as lines:
        rows = [json.loads(line) for line in lines]
    return [Group(r["marked"], r["reworded"], r["translated"], r["neighbour"]) for r in rows]


def contrastive_loss(vectors: Tensor) -> Tensor:
    """Pull each group's first three vectors together, and push all others away.

    `vectors` has four rows for each group, in the order of `Group.texts`.
    """
    unit = functional.normalize(vectors, dim=1)
    index = torch.arange(len(unit))
    is_alike = index % 4 < 3
    same_group = (index // 4)[:, None] == (index // 4)[None, :]
    positive = same_group & is_alike[:, None] & is_alike[None, :]
    similarity = unit @ unit.T / TEMPERATURE
    negatives = similarity.masked_fill(positive, -torch.inf).logsumexp(1, keepdim=True)
    losses = functional.softplus(negatives - similarity)
    return losses[positive & (index[:, None] != index[None, :])].mean()
