"""What is chosen once the labels are: rewrites, boundaries, and each word's features."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from taggers.labels.analysis import INSIDE, SENTENCE, TOKEN, Analysis
from taggers.labels.codec import Codec, E, Labels
from taggers.memo import Memo
from taggers.runtime.chain import FORBIDDEN
from taggers.runtime.layout import Floats, Ints

WEIGHTS = [f"{head}.{part}" for head in ("rewrite", "boundary", "bundle") for part in ("weight", "bias")]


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
        self.codec, self.weights = codec, {name: weights[name] for name in WEIGHTS}
        self._tags = len(codec.tags)
        self._slots = max(map(len, codec.tags))
        keys = [ord(char) * 4 * self._tags + label for char, label, _ in codec.seen]
        self._keys, group = np.unique([*keys, np.iinfo(np.int64).max], return_inverse=True)
        self._allowed = np.full((len(self._keys), len(codec.rewrites)), FORBIDDEN)
        self._allowed[group[:-1], [rewrite for _, _, rewrite in codec.seen]] = 0
        self._analyses: Memo[bytes, Analysis] = Memo(40_000)

    def finish(self, hidden: Floats, rows: Ints, codes: Ints, labels: Ints, lengths: Ints) -> Finished:
        """Characters are in reading order, and `rows` gives each one's row of `hidden`."""
        table = np.zeros((len(labels), 3 + self._slots), np.int32)
        lasts = np.flatnonzero(labels >= E * self._tags)
        firsts, ends = np.append(0, lasts[:-1] + 1), np.cumsum(lengths)
        table[:, 0] = labels
        table[:, 1], spelling = self._rewrites(hidden, rows, codes, labels)

        final = np.zeros(len(labels), bool)
        final[ends - 1] = True
        at_last, final = hidden[rows[lasts]], final[lasts]
        odds = _softmax(self._scores("boundary", at_last, labels[lasts]))
        inside = (odds[:, INSIDE] > 0.5) & ~final
        table[lasts, 2] = np.where(inside, INSIDE, np.where(final & (odds[:, SENTENCE] > odds[:, TOKEN]), SENTENCE, TOKEN))
        boundary = np.where(final, 1, np.maximum(odds[:, INSIDE], 1 - odds[:, INSIDE]))
        table[lasts, 3:] = self._bundles(hidden, rows[firsts], at_last, labels[lasts] % self._tags)

        data, edges = table.tobytes(), (ends * table.strides[0]).tolist()
        keys = [data[start:end] for start, end in zip([0, *edges], edges, strict=False)]
        analyses = self._analyses.get(keys, lambda missing: map(self._decode, missing))
        return Finished(analyses, firsts, lasts, ~inside, np.multiply.reduceat(spelling, firsts), boundary)

    def _scores(self, head: str, hidden: Floats, labels: Ints) -> Floats:
        return hidden @ self.weights[f"{head}.weight"].T + self.weights[f"{head}.bias"][labels]

    def _rewrites(self, hidden: Floats, rows: Ints, codes: Ints, labels: Ints) -> tuple[Ints, Floats]:
        keys = codes * (4 * self._tags) + labels
        group = np.searchsorted(self._keys, keys)
        open_to = np.flatnonzero(self._keys[group] == keys)
        odds = _softmax(self._scores("rewrite", hidden[rows[open_to]], labels[open_to]) + self._allowed[group[open_to]])
        rewrites, probabilities = np.zeros_like(labels), np.ones(len(labels), np.float32)
        rewrites[open_to], probabilities[open_to] = odds.argmax(1), odds.max(1)
        return rewrites, probabilities

    def _bundles(self, hidden: Floats, firsts: Ints, at_last: Floats, tags: Ints) -> Ints:
        """Tag by tag, so that only the bundles that are legal for it are scored."""
        chosen = np.zeros((len(tags), self._slots), np.int64)
        weight, bias = self.weights["bundle.weight"], self.weights["bundle.bias"]
        for number in np.unique(tags).tolist():
            own, states = np.flatnonzero(tags == number), None
            for slot, tag in enumerate(self.codec.tags[number]):
                low, high = self.codec.bundle_ranges[tag]
                chosen[own, slot] = low
                if high - low > 1:
                    if states is None:
                        states = np.concatenate([hidden[firsts[own]], at_last[own]], 1)
                    chosen[own, slot] += (states @ weight[low:high].T + bias[low:high]).argmax(1)
        return chosen

    def _decode(self, key: bytes) -> Analysis:
        cells, width = memoryview(key).cast("i").tolist(), 3 + self._slots
        labels, bundles = cells[::width], []
        for at, label in enumerate(labels):
            if label >= E * self._tags:
                bundles += cells[at * width + 3 : at * width + 3 + len(self.codec.tags[label % self._tags])]
        return self.codec.decode(Labels(labels, cells[1::width], cells[2::width], bundles))


def _softmax(scores: Floats) -> Floats:
    odds = np.exp(np.maximum(scores - scores.max(1, keepdims=True), -60))
    return odds / odds.sum(1, keepdims=True)  # type: ignore[no-any-return]
