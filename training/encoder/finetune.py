"""Fine-tunes the network on labelled rows, the teacher's vectors and groups of rewordings."""

import logging
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

from encoder import augment, groups, rows
from encoder.groups import Group
from encoder.network import BOT_HEAD, CATEGORY_HEADS, KIND_HEADS, PITCH_HEAD, Network, batches
from encoder.rows import CATEGORIES, KINDS, Row
from encoder.vocabulary import Vocabulary

log = logging.getLogger(__name__)

TRAINING_TOKENS = 126
GROUPS_IN_BATCH = 10
WARM_UP_STEPS = 50
# The loss is a sum over a batch's rows, over this constant. A mean would make each row
# of a batch of long messages count more than one of a batch of short ones.
TYPICAL_BATCH_ROWS = 28


@dataclass(frozen=True)
class Recipe:
    """The settings of training. docs/training.md says how they were chosen."""

    passes: int = 2
    rate: float = 1.5e-4
    smoothing: float = 0.02
    bot_weight: float = 0.5
    kind_weight: float = 0.4
    category_weight: float = 0.8
    topic_weight: float = 1.0
    intent_weight: float = 0.5
    group_passes: int = 2
    seed: int = 1


@dataclass(frozen=True)
class Batch:
    """Either labelled rows, or the texts of some groups."""

    texts: list[list[int]]
    labelled: list[Row]


def train(
    vocabulary: Vocabulary,
    labelled: list[Row],
    alike: list[Group],
    teacher: Mapping[str, Tensor],
    recipe: Recipe,
) -> Network:
    """Return the fine-tuned network."""
    torch.manual_seed(recipe.seed)
    chance = random.Random(recipe.seed)
    network = Network(vocabulary)
    plan = _plan(vocabulary, labelled, alike, recipe, chance)
    new = [p for name, p in network.named_parameters() if not name.startswith("encoder.")]
    pretrained = [p for p in network.encoder.parameters() if p.requires_grad]
    optimizer = torch.optim.AdamW(
        [{"params": pretrained}, {"params": new, "lr": 7 * recipe.rate}], recipe.rate, fused=True
    )
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimizer, lambda step: min((step + 1) / WARM_UP_STEPS, 1 - step / len(plan))
    )
    recent = 0.0
    for step, batch in enumerate(plan, 1):
        means = network(batch.texts)
        if batch.labelled:
            loss = _label_loss(network.heads(means), batch.labelled, recipe)
            loss = loss + recipe.topic_weight * _topic_loss(network.topic(means), batch, teacher)
            loss = loss / TYPICAL_BATCH_ROWS
        else:
            loss = recipe.intent_weight * groups.contrastive_loss(network.intent(means))
        optimizer.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(pretrained, 2.0)
        optimizer.step()
        schedule.step()
        recent += loss.item()
        if step % 100 == 0:
            log.info("step %d of %d: loss %.3f", step, len(plan), recent / 100)
            recent = 0.0
    return network


def _plan(
    vocabulary: Vocabulary,
    labelled: list[Row],
    alike: list[Group],
    recipe: Recipe,
    chance: random.Random,
) -> list[Batch]:
    plan: list[Batch] = []
    for _ in range(recipe.passes):
        chosen = rows.choose_pass(labelled, chance)
        decorated = (augment.decorate(row.text, row.language[:2], chance) for row in chosen)
        texts = [augment.crop(ids, TRAINING_TOKENS, chance) for ids in vocabulary.encode(decorated)]
        one_pass = [
            Batch([texts[i] for i in batch], [chosen[i] for i in batch])
            for batch in batches(texts, chance)
        ]
        for _ in range(recipe.group_passes):
            one_pass.extend(_group_batches(vocabulary, alike, chance))
        chance.shuffle(one_pass)
        plan.extend(one_pass)
    return plan


def _group_batches(
    vocabulary: Vocabulary, alike: list[Group], chance: random.Random
) -> list[Batch]:
    shuffled = chance.sample(alike, len(alike))
    found = []
    for start in range(0, len(shuffled) - GROUPS_IN_BATCH + 1, GROUPS_IN_BATCH):
        texts = [t for group in shuffled[start : start + GROUPS_IN_BATCH] for t in group.texts()]
        windows = [augment.window(ids, TRAINING_TOKENS // 2) for ids in vocabulary.encode(texts)]
        found.append(Batch(windows, []))
    return found


def _label_loss(outputs: Tensor, labelled: Sequence[Row], recipe: Recipe) -> Tensor:
    """Each head of spam learns from the real messages and from its own sort of spam only."""
    spam = torch.tensor([row.spam for row in labelled])
    is_bot = torch.tensor([row.is_bot for row in labelled])
    target = spam * (1 - recipe.smoothing) + ~spam * recipe.smoothing / 4

    def against_real(head: int, counted: Tensor) -> Tensor:
        return functional.binary_cross_entropy_with_logits(
            outputs[counted, head], target[counted], reduction="sum"
        )

    kinds = _class_loss(outputs[:, KIND_HEADS], [row.kind for row in labelled], KINDS)
    categories = _class_loss(outputs[:, CATEGORY_HEADS], [r.category for r in labelled], CATEGORIES)
    return (
        against_real(PITCH_HEAD, ~is_bot)
        + recipe.bot_weight * against_real(BOT_HEAD, is_bot | ~spam)
        + recipe.kind_weight * kinds
        + recipe.category_weight * categories
    )


def _class_loss(logits: Tensor, labels: Sequence[str], names: Sequence[str]) -> Tensor:
    classes = torch.tensor([names.index(label) if label else -1 for label in labels])
    return functional.cross_entropy(logits, classes, ignore_index=-1, reduction="sum")


def _topic_loss(topics: Tensor, batch: Batch, teacher: Mapping[str, Tensor]) -> Tensor:
    known = [i for i, row in enumerate(batch.labelled) if row.text in teacher]
    if not known:
        return torch.zeros(())
    targets = torch.stack([teacher[batch.labelled[i].text] for i in known])
    return (1 - functional.cosine_similarity(topics[known], targets)).sum()
