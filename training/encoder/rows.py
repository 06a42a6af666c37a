"""The labelled rows that Go prepared, and the choice of those that the encoder trains on."""

import json
import random
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

NO_FOLD = -1
WRITTEN = "written"
# The order of the model's outputs. Go has the same lists in package linear.
KINDS = ("pitch", "scam", "bot")
CATEGORIES = ("other", "sales", "support", "billing", "job", "feedback")

# The most rows of each label that one source gives to one pass. The large sets are
# one-line commands or one template, and would otherwise be most of the training.
DEFAULT_LIMIT = 450
LIMITS = {"massive": 1200, "spamassassin": 1000, "goemotions": 700, "sms": 300, "youtube": 200}
SITE_LIMIT = 650
# Recent real spam mail is scarce, so each pass sees it more than once.
REPEATS = {"mail_cwl": 3, "mail_glitchy": 2, "mail_sefinek": 4, "tr_mail": 2}


@dataclass(frozen=True)
class Row:
    """One message. Go's type preparedRow describes the fields."""

    source: str
    family: str
    language: str
    spam: bool
    is_bot: bool
    kind: str
    category: str
    text: str
    fold: int
    strengths: list[float]
    too_short: bool


def read(path: Path) -> list[Row]:
    """Read the file that `train -prepare` wrote."""
    with path.open(encoding="utf-8") as lines:
        return [Row(**json.loads(line)) for line in lines]


def choose_pass(rows: list[Row], chance: random.Random) -> list[Row]:
    """Return the rows of one pass: all that were written, and a sample of each public source."""
    groups: dict[tuple[str, bool], list[Row]] = defaultdict(list)
    for row in rows:
        if row.text:
            groups[row.source, row.spam].append(row)
    chosen: list[Row] = []
    for (source, _), group in groups.items():
        sample = chance.sample(group, min(_limit(source, len(group)), len(group)))
        chosen.extend(sample * REPEATS.get(source, 1))
    return chosen


def _limit(source: str, size: int) -> int:
    if source == WRITTEN:
        return size
    is_site = ":" in source
    return SITE_LIMIT if is_site else LIMITS.get(source, DEFAULT_LIMIT)
