"""What is chosen once the labels are: rewrites, boundaries, and each word's features."""

from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from taggers.labels.analysis import INSIDE, SENTENCE, TOKEN, Analysis
from taggers.labels.codec import Codec, E, Labels
from taggers.runtime.layout import Floats, Ints
from taggers.support.caches import Computed

WEIGHTS = [
    f"{head}.{part}" for head in ("rewrite", "boundary", "bundle") for part in ("weight", "bias")
]


class Finished(NamedTuple):
    analyses: list[Analysis]
    #: For each segment: its first and last character, whether it ends a token, the probability
    #: of its rewrites, and that of its boundary.
    firsts: Ints
    lasts: Ints
    ends_token: np.ndarray
    spelling: Floats
    boundary: Floats


class Heads:
    def __init__(self, codec: Codec, weights: Mapping[str, Floats]) -> None:
        self.codec = codec
        self.weights = {name: weights[name] for name in WEIGHTS}
        self._tags = len(codec.tags)
        self.slots = max(map(len, codec.tags))
        # For each letter and label, a row of `allowed`. The first row allows only KEEP.
        letters = {
            char: number for number, char in enumerate(sorted({use[0] for use in codec.seen}), 1)
        }
        self._letters = np.zeros(max(map(ord, letters), default=0) + 2, np.int64)
        self._letters[list(map(ord, letters))] = list(letters.values())
        self.groups = np.zeros((len(letters) + 1, 4 * self._tags), np.int64)
        allowed = [[0]]
        for (char, label), uses in groupby(codec.seen, lambda use: use[:2]):
            self.groups[letters[char], label] = len(allowed)
            allowed.append([rewrite for _, _, rewrite in uses])
        self.options = np.array(list(map(len, allowed)))
        self.allowed = np.array(
            [rewrites + rewrites[:1] * (self.options.max() - len(rewrites)) for rewrites in allowed]
        )
        self._analyses = Computed(self.decode, 20_000)

    def finish(
        self, hidden: Floats, rows: Ints, letters: Ints, labels: Ints, lengths: Ints
    ) -> Finished:
        """Characters are in reading order, and `rows` gives each one's row of `hidden`."""
        table = np.zeros((len(labels), 3 + self.slots), np.int32)
        lasts = np.flatnonzero(labels >= E * self._tags)
        firsts = np.append(0, lasts[:-1] + 1)
        ends = np.cumsum(lengths)
        table[:, 0] = labels
        table[:, 1], spelling = self._rewrites(hidden, rows, letters, labels)

        final = np.zeros(len(labels), bool)
        final[ends - 1] = True
        at_last = hidden[rows[lasts]]
        final = final[lasts]
        softmax = _softmax(
            self.weights["boundary.weight"] @ at_last.T
            + self.weights["boundary.bias"][labels[lasts]].T
        )
        inside = (softmax[INSIDE] > 0.5) & ~final
        table[lasts, 2] = np.where(
            inside, INSIDE, np.where(final & (softmax[SENTENCE] > softmax[TOKEN]), SENTENCE, TOKEN)
        )
        boundary = np.where(final, 1, np.maximum(softmax[INSIDE], 1 - softmax[INSIDE]))
        table[lasts, 3:] = self._bundles(hidden, rows[firsts], at_last, labels[lasts] % self._tags)

        return Finished(
            self.analyses(table, lengths),
            firsts,
            lasts,
            ~inside,
            np.multiply.reduceat(spelling, firsts),
            boundary,
        )

    def analyses(self, table: np.ndarray, lengths: Ints) -> list[Analysis]:
        """From a row for each character: its label, rewrite, boundary and bundles."""
        data = table.tobytes()
        edges = (np.cumsum(lengths) * table[0].nbytes).tolist()
        known = self._analyses
        return [known[data[start:end]] for start, end in pairwise([0, *edges])]

    def letter_numbers(self, codes: Ints) -> Ints:
        return self._letters.take(codes, mode="clip")

    def _rewrites(
        self, hidden: Floats, rows: Ints, letters: Ints, labels: Ints
    ) -> tuple[Ints, Floats]:
        group = self.groups[letters, labels]
        rewrites = self.allowed[group, 0]
        probabilities = np.ones(len(labels), np.float32)
        open_to = np.flatnonzero(self.options[group] > 1)
        group = group[open_to]
        each = np.arange(len(open_to))
        options = self.allowed.T[:, group]
        scores = (hidden[rows[open_to]] @ self.weights["rewrite.weight"].T)[each, options]
        scores += self.weights["rewrite.bias"][labels[open_to], options]
        softmax = _softmax(
            np.where(np.arange(len(options))[:, None] < self.options[group], scores, -np.inf)
        )
        rewrites[open_to] = options[softmax.argmax(0), each]
        probabilities[open_to] = softmax.max(0)
        return rewrites, probabilities

    def _bundles(self, hidden: Floats, firsts: Ints, at_last: Floats, tags: Ints) -> Ints:
        """Tag by tag, so that only the bundles that are legal for it are scored."""
        chosen = np.zeros((len(tags), self.slots), np.int64)
        weight = self.weights["bundle.weight"]
        bias = self.weights["bundle.bias"]
        for number in np.unique(tags).tolist():
            members = np.flatnonzero(tags == number)
            states = None
            for slot, tag in enumerate(self.codec.tags[number]):
                low, high = self.codec.bundle_ranges[tag]
                chosen[members, slot] = low
                if high - low > 1:
                    if states is None:
                        states = np.concatenate([hidden[firsts[members]], at_last[members]], 1)
                    chosen[members, slot] += (states @ weight[low:high].T + bias[low:high]).argmax(
                        1
                    )
        return chosen

    def decode(self, key: bytes) -> Analysis:
        """From one chunk's rows."""
        cells = memoryview(key).cast("i").tolist()
        width = 3 + self.slots
        labels = cells[::width]
        bundles = []
        for at, label in enumerate(labels):
            if label >= E * self._tags:
                bundles += cells[
                    at * width + 3 : at * width + 3 + len(self.codec.tags[label % self._tags])
                ]
        return self.codec.decode(Labels(labels, cells[1::width], cells[2::width], bundles))


def _softmax(scores: Floats) -> Floats:
    """Down the columns: NumPy reduces short rows slowly."""
    weights = np.exp(np.maximum(scores - scores.max(0), -60))
    return weights / weights.sum(0)
