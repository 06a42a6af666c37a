"""Makes the encoder's model file from prepared rows. `make model` runs it.

Each step keeps its result in the work folder, so a run that was stopped goes on.
"""

import argparse
import logging
import random
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import torch
from torch import Tensor

from encoder import augment, compress, finetune, groups, meaning, rows, teacher, vocabulary
from encoder.calibrate import UNTYPICAL, LeftOut
from encoder.network import BASE_MODEL, Network
from encoder.rows import Row
from encoder.vocabulary import Vocabulary

log = logging.getLogger(__name__)
Result = TypeVar("Result")

PIECES = 80_000
# The most tokens that the server reads, with <s> and </s>.
MAX_TOKENS = 128
# The most rows of one label and source that a fold's model is measured on.
MEASURED_ROWS = 700
SAMPLE_ROWS = 1500
# The folds' models get one pass, which halves their time.
FOLD_PASSES = 1
MAX_FILE_BYTES = 30_000_000


class Run:
    """One run of training, on the files that Go's `train` wrote to a work folder."""

    def __init__(self, work: Path) -> None:
        self.work = work
        self.rows = rows.read(work / "rows.jsonl")

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """The pruned vocabulary."""
        path = self.work / "vocabulary.json"
        if not path.exists():
            vocabulary.build(BASE_MODEL, (row.text for row in self.rows), PIECES).save(path)
        return Vocabulary.load(path)

    def left_out(self, fold: int) -> tuple[list[int], Tensor]:
        """Return the indexes of a fold's rows, and the outputs of a model that lacked them."""

        def measure() -> tuple[list[int], Tensor]:
            kept = [row for row in self.rows if row.fold != fold]
            network = self._train(kept, finetune.Recipe(passes=FOLD_PASSES))
            indexes = self._measured(fold)
            means = self._pool(network, [self.rows[i].text for i in indexes])
            return indexes, network.heads(means).detach()

        return self._kept(f"fold-{fold}.pt", measure)

    def final(self) -> Network:
        """Return the network that has trained on every source."""
        network = Network(self.vocabulary)
        state = self._kept(
            "final.pt", lambda: self._train(self.rows, finetune.Recipe()).state_dict()
        )
        network.load_state_dict(state)
        return network

    def write(self, path: Path, folds: list[int]) -> None:
        """Choose the thresholds on some folds, print how they fare, and write the model file."""
        measured = [self.left_out(fold) for fold in folds]
        left_out = LeftOut(
            [self.rows[i] for indexes, _ in measured for i in indexes],
            torch.cat([outputs for _, outputs in measured]),
        )
        blends = left_out.choose_blends()
        print(left_out.report(blends))

        network = self.final()
        written = self._sample(network, lambda row: row.source == rows.WRITTEN)
        strangers = self._sample(network, lambda row: not row.spam and row.source not in UNTYPICAL)
        unseen = [t for group in groups.read(self.work / "lessons.jsonl") for t in group.texts()]
        projection = meaning.project(network, torch.cat([written, strangers]))
        likeness = meaning.choose_thresholds(
            network, projection, self._pool(network, unseen), strangers
        )
        settings = {**blends, **likeness, "base_model": BASE_MODEL}
        log.info("settings: %s", settings)
        heads = (network.heads.weight, network.heads.bias)
        vector = (projection.weight, projection.bias)
        state = network.encoder.state_dict()
        compress.write(path, self.vocabulary, state, heads, vector, settings, MAX_TOKENS)
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ValueError(f"{path} is larger than {MAX_FILE_BYTES} bytes")

    def _train(self, labelled: list[Row], recipe: finetune.Recipe) -> Network:
        written = [row.text for row in self.rows if row.source == rows.WRITTEN]
        topics = teacher.vectors(written, self.work / "teacher.pt")
        alike = groups.read(self.work / "groups.jsonl")
        return finetune.train(self.vocabulary, labelled, alike, topics, recipe)

    def _measured(self, fold: int) -> list[int]:
        sources: dict[tuple[str, bool], list[int]] = defaultdict(list)
        for i, row in enumerate(self.rows):
            if row.fold == fold and row.text:
                sources[row.source, row.spam].append(i)
        chance = random.Random(0)
        indexes: list[int] = []
        for (source, _), found in sources.items():
            takes_all = source == rows.WRITTEN
            indexes += found if takes_all else chance.sample(found, min(len(found), MEASURED_ROWS))
        return indexes

    def _sample(self, network: Network, wanted: Callable[[Row], bool]) -> Tensor:
        """Return the mean states of some rows that are long enough to be matched by meaning."""
        texts = [row.text for row in self.rows if wanted(row) and len(row.text) > 70]
        return self._pool(network, random.Random(0).sample(texts, min(len(texts), SAMPLE_ROWS)))

    def _pool(self, network: Network, texts: list[str]) -> Tensor:
        ids = self.vocabulary.encode(texts)
        return network.pool([augment.window(one, MAX_TOKENS - 2) for one in ids])

    def _kept(self, name: str, make: Callable[[], Result]) -> Result:
        path = self.work / name
        if not path.exists():
            log.info("making %s", name)
            torch.save(make(), path)
        result: Result = torch.load(path)
        return result


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="has rows.jsonl, groups.jsonl and lessons.jsonl")
    parser.add_argument("model", type=Path, help="the file to write")
    parser.add_argument("--folds", type=int, nargs="+", default=[0, 1, 2], help="to measure on")
    arguments = parser.parse_args()
    logging.basicConfig(format="%(asctime)s %(message)s")
    for name in ("encoder", __name__):
        logging.getLogger(name).setLevel(logging.INFO)
    Run(arguments.work).write(arguments.model, arguments.folds)


if __name__ == "__main__":
    main()
