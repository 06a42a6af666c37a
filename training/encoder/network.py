"""The base model with the pruned vocabulary, and the outputs that are trained on top of it."""

import random
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from transformers import AutoModel

from encoder import compress
from encoder.rows import CATEGORIES, KINDS
from encoder.vocabulary import Vocabulary

BASE_MODEL = "ibm-granite/granite-embedding-107m-multilingual"

# The outputs, in order: a pitch or scam against a real message, automated spam against a
# real message, the kinds of spam, and the categories of real messages.
PITCH_HEAD = 0
BOT_HEAD = 1
KIND_HEADS = slice(2, 2 + len(KINDS))
CATEGORY_HEADS = slice(KIND_HEADS.stop, KIND_HEADS.stop + len(CATEGORIES))
INTENT_WIDTH = 128
BATCH_TOKENS = 2048


class Network(nn.Module):
    """An encoder whose mean state feeds the heads and the vector of meaning."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.vocabulary = vocabulary
        self.encoder = AutoModel.from_pretrained(
            BASE_MODEL,
            add_pooling_layer=False,
            attn_implementation="eager",  # on a CPU its backward pass is several times faster
            hidden_dropout_prob=0.0,
            attention_probs_dropout_prob=0.0,
            dtype=torch.float32,
        )
        # Frozen, so that languages with no examples stay aligned with the others.
        kept = self.encoder.embeddings.word_embeddings.weight.detach()[vocabulary.base_ids]
        self.encoder.embeddings.word_embeddings = nn.Embedding.from_pretrained(
            compress.round_embeddings(kept), freeze=True
        )
        width = self.encoder.config.hidden_size
        self.heads = nn.Linear(width, CATEGORY_HEADS.stop)
        # `intent` learns to tell a rewording from another message on the same topic, and
        # lessons are matched by it. `topic` learns the teacher's vectors, only in training.
        self.topic = nn.Linear(width, width)
        self.intent = nn.Linear(width, INTENT_WIDTH)
        nn.init.zeros_(self.heads.weight)
        nn.init.orthogonal_(self.intent.weight)

    def forward(self, texts: Sequence[list[int]]) -> Tensor:
        """Return the mean of each text's last states."""
        v = self.vocabulary
        rows = [torch.tensor([v.bos, *ids, v.eos]) for ids in texts]
        ids = nn.utils.rnn.pad_sequence(rows, batch_first=True, padding_value=v.pad)
        mask = ids != v.pad
        with torch.autocast("cpu", dtype=torch.bfloat16):
            states = self.encoder(input_ids=ids, attention_mask=mask).last_hidden_state
        total: Tensor = (states.float() * mask[..., None]).sum(1)
        return total / mask.sum(1, keepdim=True)

    @torch.no_grad()
    def pool(self, texts: Sequence[list[int]]) -> Tensor:
        """Return `forward` for any number of texts, in their order."""
        means = torch.empty(len(texts), self.heads.in_features)
        for batch in batches(texts, random.Random(0)):
            means[batch] = self([texts[i] for i in batch])
        return means


def batches(texts: Sequence[list[int]], chance: random.Random) -> list[list[int]]:
    """Group the indexes of texts of like length, and shuffle the groups."""
    order = sorted(range(len(texts)), key=lambda i: (len(texts[i]), chance.random()))
    groups: list[list[int]] = [[]]
    for i in order:
        if (len(groups[-1]) + 1) * (len(texts[i]) + 2) > BATCH_TOKENS:
            groups.append([])
        groups[-1].append(i)
    chance.shuffle(groups)
    return groups
