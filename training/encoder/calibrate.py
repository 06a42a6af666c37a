"""Chooses the thresholds from rows that were left out of training, and reports on them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from encoder.network import BOT_HEAD, CATEGORY_HEADS, KIND_HEADS, PITCH_HEAD
from encoder.rows import CATEGORIES, KINDS, WRITTEN, Row


@dataclass(frozen=True)
class Expert:
    """How one linear expert is blended with its head of the encoder."""

    # Its place in a row's strengths, and the encoder's outputs that count for it.
    index: int
    heads: list[int]
    # The logit's weight, beside the linear strength's weight of one.
    weight: float
    # The shares of real messages that it may hold and flag, as the mean of the sources.
    held: float
    flagged: float


EXPERTS = {
    "bots": Expert(index=0, heads=[PITCH_HEAD, BOT_HEAD], weight=0.35, held=0.0015, flagged=0.005),
    "pitches": Expert(index=1, heads=[PITCH_HEAD], weight=0.6, held=0.0015, flagged=0.012),
}
# These real messages set no threshold. The first four sets are one-line commands, which
# would make any threshold look safe. The next two are adverts, the written ones were
# made to resemble spam, and the two blogs have published a lot of link bait.
UNTYPICAL = {
    "banking77", "clinc150", "massive", "nlupp", "en_job_adverts", "it_covid_help", WRITTEN,
    "staticman_mit:ChrisRisner/chrisrisner.github.io",
    "staticman_mit:hendrixjoseph/hendrixjoseph.github.io",
}  # fmt: skip
# A source counts as at most this many times the share. A fold's model can lack a whole
# genre, such as mail, which the final model has, and that must not set the threshold.
WORST_SOURCE = 8
# As in Go, a few words with no link can be flagged but not held.
SHORT_STRENGTH = 0.8

ALONE = "_alone"

Blend = dict[str, float]


class LeftOut:
    """Rows, each with the outputs of the encoder that did not train on it."""

    def __init__(self, rows: Sequence[Row], outputs: Tensor) -> None:
        self.rows = rows
        self.outputs = outputs
        self.linear = torch.tensor([row.strengths for row in rows])
        self.too_short = torch.tensor([row.too_short for row in rows])
        self.sources: dict[tuple[bool, str], list[int]] = defaultdict(list)
        for i, row in enumerate(rows):
            name = row.source + (" (automated)" if row.is_bot and row.source == WRITTEN else "")
            self.sources[row.spam, name].append(i)
        self.typical = [
            indexes
            for (spam, source), indexes in self.sources.items()
            if not spam and source not in UNTYPICAL
        ]

    def choose_blends(self) -> dict[str, Blend]:
        """Return each expert's blends, with the encoder and alone.

        A blend gives 0 where it flags and 1 where it holds.
        """
        blends = {}
        for name, expert in EXPERTS.items():
            blends[name] = self._choose_blend(expert, expert.weight)
            blends[name + ALONE] = self._choose_blend(expert, 0)
        return blends

    def report(self, blends: dict[str, Blend]) -> str:
        """Return a table of how each source fares, blended and with the linear experts alone."""
        strengths = [self._strengths(blends, suffix) for suffix in ("", ALONE)]
        columns = [self._reaches(s, level) for s in strengths for level in (0, 1)]
        lines = [f"{'left out':40}  rows flagged    held  linear alone"]

        def add(name: str, rows: int, groups: Sequence[list[int]]) -> None:
            shares = (sum(c[g].mean().item() for g in groups) / len(groups) for c in columns)
            lines.append(f"{name[:40]:40} {rows:5}" + "".join(f" {s:7.2%}" for s in shares))

        for (spam, source), indexes in sorted(self.sources.items()):
            add(("spam " if spam else "real ") + source, len(indexes), [indexes])
        add("real, mean of the typical sources", sum(map(len, self.typical)), self.typical)
        categories = [row.category for row in self.rows]
        lines += self._classes("category", CATEGORIES, CATEGORY_HEADS, categories)
        lines += self._classes("kind", KINDS, KIND_HEADS, [row.kind for row in self.rows])
        return "\n".join(lines)

    def _choose_blend(self, expert: Expert, weight: float) -> Blend:
        score = self.linear[:, expert.index] + weight * self._logit(expert)
        flag = self._threshold(score, expert.flagged)
        hold = self._threshold(score.masked_fill(self.too_short, -torch.inf), expert.held)
        span = hold - flag
        blend = {"linear": 1 / span, "encoder": weight / span, "bias": -flag / span}
        return {key: round(value, 4) for key, value in blend.items()}

    def _strengths(self, blends: dict[str, Blend], suffix: str) -> Tensor:
        columns = []
        for name, expert in EXPERTS.items():
            blend = blends[name + suffix]
            linear = blend["linear"] * self.linear[:, expert.index]
            columns.append(linear + blend["encoder"] * self._logit(expert) + blend["bias"])
        return torch.stack(columns, dim=1)

    def _logit(self, expert: Expert) -> Tensor:
        return self.outputs[:, expert.heads].logsumexp(1)

    def _threshold(self, score: Tensor, share: float) -> float:
        """Return the lowest score that only a share of real messages exceed."""
        candidates = torch.arange(-5, 10, 0.01)
        shares = [(score[i, None] > candidates).float().mean(0) for i in self.typical]
        mean = torch.stack(shares).clamp(max=WORST_SOURCE * share).mean(0)
        return candidates[int((mean > share).sum())].item()

    def _reaches(self, strengths: Tensor, level: float) -> Tensor:
        strongest = strengths.max(1).values
        capped = torch.where(self.too_short, strongest.clamp(max=SHORT_STRENGTH), strongest)
        return (capped >= level).float()

    def _classes(
        self, title: str, names: Sequence[str], heads: slice, labels: Sequence[str]
    ) -> list[str]:
        given = [names[i] for i in self.outputs[:, heads].argmax(1).tolist()]
        pairs = [(label, guess) for label, guess in zip(labels, given, strict=True) if label]
        right = sum(label == guess for label, guess in pairs)
        lines = [f"\n{title}: right for {right / max(len(pairs), 1):.1%} of {len(pairs)}"]
        for name in names:
            hits = pairs.count((name, name))
            found = hits / max(sum(label == name for label, _ in pairs), 1)
            precise = hits / max(sum(guess == name for _, guess in pairs), 1)
            lines.append(f"  {name:10} found {found:6.1%}, right when given {precise:6.1%}")
        return lines
