"""The base model's Unigram vocabulary, pruned to the pieces that are worth their bytes.

Text must already be lower case and NFKC: there is no normaliser here, nor in Go.
"""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

from huggingface_hub import hf_hub_download
from tokenizers import Tokenizer, models, pre_tokenizers

# The first ids, as in XLM-R. The other pieces follow in the order of their UTF-8 bytes.
SPECIALS = ("<s>", "<pad>", "</s>", "<unk>")
# A piece's cost is its negative log probability, in whole steps of this size. Sums of
# such costs are exact, so Python and Go break ties alike.
COST_STEP = 1 / 2048
MIN_USES = 3


class Vocabulary:
    """Pieces, their costs and their rows in the base model, each indexed by id."""

    bos = 0
    pad = 1
    eos = 2
    unk = 3

    def __init__(
        self, pieces: Sequence[str], costs: Sequence[int], base_ids: Sequence[int]
    ) -> None:
        if tuple(pieces[: len(SPECIALS)]) != SPECIALS:
            raise ValueError(f"a vocabulary must start with {SPECIALS}")
        if not len(pieces) == len(costs) == len(base_ids):
            raise ValueError("a vocabulary needs one cost and one base id for each piece")
        self.pieces = list(pieces)
        self.costs = list(costs)
        self.base_ids = list(base_ids)
        # No word holds a space, so with one a special piece never matches the text.
        names = [" " + name for name in SPECIALS] + self.pieces[len(SPECIALS) :]
        scored = [(name, -cost * COST_STEP) for name, cost in zip(names, costs, strict=True)]
        self._tokenizer = Tokenizer(models.Unigram(scored, self.unk, False))
        self._tokenizer.pre_tokenizer = pre_tokenizers.Sequence(
            [pre_tokenizers.WhitespaceSplit(), pre_tokenizers.Metaspace()]
        )

    def __len__(self) -> int:
        return len(self.pieces)

    def encode(self, texts: Iterable[str]) -> list[list[int]]:
        """Return each text's ids, without <s> and </s>."""
        remaining = iter(texts)
        ids: list[list[int]] = []
        while batch := list(islice(remaining, 1000)):
            ids.extend(encoding.ids for encoding in self._tokenizer.encode_batch_fast(batch))
        return ids

    def save(self, path: str | Path) -> None:
        """Write the vocabulary as JSON, for `load`."""
        content = {"pieces": self.pieces, "costs": self.costs, "base_ids": self.base_ids}
        Path(path).write_text(json.dumps(content, ensure_ascii=False), encoding="utf-8")

    @staticmethod
    def load(path: str | Path) -> "Vocabulary":
        """Read what `save` wrote."""
        content = json.loads(Path(path).read_text(encoding="utf-8"))
        return Vocabulary(content["pieces"], content["costs"], content["base_ids"])


def build(base_model: str, texts: Iterable[str], size: int) -> Vocabulary:
    """Keep at most `size` lower-case pieces of a base model, given by name or folder.

    Every single character comes first, then what the texts use three times, then the
    pieces that were the most frequent in the base model's own training.
    """
    full = _lower_case_vocabulary(base_model)
    uses = Counter(piece for ids in full.encode(texts) for piece in ids)
    ordinary = range(len(SPECIALS), len(full))
    needed = len(SPECIALS) + sum(len(full.pieces[i]) == 1 for i in ordinary)
    if size < needed:
        raise ValueError(f"the single characters alone need {needed} pieces, not {size}")

    def rank(i: int) -> tuple[bool, int, int]:
        counted_uses = uses[i] if uses[i] >= MIN_USES else 0
        return len(full.pieces[i]) > 1, -counted_uses, full.costs[i]

    chosen = sorted(ordinary, key=rank)[: size - len(SPECIALS)]
    chosen.sort(key=lambda i: full.pieces[i].encode())
    kept = [*range(len(SPECIALS)), *chosen]
    return Vocabulary(
        [full.pieces[i] for i in kept],
        [full.costs[i] for i in kept],
        [full.base_ids[i] for i in kept],
    )


def _lower_case_vocabulary(base_model: str) -> Vocabulary:
    path = Path(base_model) / "tokenizer.json"
    if not path.exists():
        path = Path(hf_hub_download(base_model, "tokenizer.json"))
    description = json.loads(path.read_text(encoding="utf-8"))
    if description["model"]["type"] != "Unigram":
        raise ValueError(f"{base_model} has no Unigram tokenizer")
    added = {token["content"] for token in description["added_tokens"]}
    pieces: list[str] = []
    costs: list[int] = []
    base_ids: list[int] = []
    for base_id, (piece, score) in enumerate(description["model"]["vocab"]):
        can_match = piece == piece.lower() and piece not in added and not piece.isspace()
        if piece in SPECIALS or can_match:
            pieces.append(piece)
            costs.append(round(-score / COST_STEP))
            base_ids.append(base_id)
    return Vocabulary(pieces, costs, base_ids)
