"""Vectors from a model of paraphrases, which the encoder learns to keep giving.

Fine-tuning on labels alone would erase what a message is about, and lessons need that.
"""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import torch
from torch import Tensor
from transformers import AutoModel, AutoTokenizer

TEACHER_MODEL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
MAX_TOKENS = 96
BATCH_ROWS = 32


def vectors(texts: Sequence[str], cache: Path) -> dict[str, Tensor]:
    """Return a centred unit vector for each text. `cache` keeps them between runs."""
    known: dict[str, Tensor] = torch.load(cache) if cache.exists() else {}
    missing = sorted({text for text in texts if _key(text) not in known}, key=len)
    if missing:
        known.update(zip(map(_key, missing), _embed(missing), strict=True))
        torch.save(known, cache)
    found = torch.stack([known[_key(text)] for text in texts]).float()
    centred = torch.nn.functional.normalize(found - found.mean(0), dim=1)
    return dict(zip(texts, centred, strict=True))


def _key(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@torch.no_grad()
def _embed(texts: Sequence[str]) -> Tensor:
    tokenizer = AutoTokenizer.from_pretrained(TEACHER_MODEL)
    model = AutoModel.from_pretrained(
        TEACHER_MODEL, dtype=torch.bfloat16, attn_implementation="eager"
    )
    means = []
    for start in range(0, len(texts), BATCH_ROWS):
        batch = tokenizer(
            list(texts[start : start + BATCH_ROWS]),
            padding=True,
            truncation=True,
            max_length=MAX_TOKENS,
            return_tensors="pt",
        )
        mask = batch["attention_mask"][..., None]
        states = model(**batch).last_hidden_state.float()
        means.append((states * mask).sum(1) / mask.sum(1))
    return torch.cat(means).half()
