"""Exact inference in the constrained CRF, over all the chunks of a batch at once.

Inside a segment the tag cannot change, so only two things need carrying for each tag: the best
way to be in an open segment (after B or I), and to have closed one (E or S). Transitions are
scored between segments alone. Emissions have the shape (4, tags, packed characters).
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from taggers.labels.codec import B, E, I, S
from taggers.runtime.layout import Floats, Ints, Packing

FORBIDDEN = np.float32(-1e4)


@dataclass(frozen=True)
class Chain:
    start: Floats
    #: From the tag of one segment (row) to that of the next (column).
    transitions: Floats
    end: Floats

    def viterbi(self, emissions: Floats, packing: Packing) -> Ints:
        """The best label of each packed character."""
        tags = len(self.start)
        steps = packing.steps()
        entries = []
        opens = []
        closes: list[Floats] = []
        for step in steps:
            scores = emissions[:, :, step]
            size = step.stop - step.start
            if not closes:
                entry = np.repeat(self.start[:, None], size, 1)
                opened, closed = entry + scores[B], entry + scores[S]
            else:
                entry = self._best_entry(closed[:, :size])
                inside = opened[:, :size]
                opened = np.maximum(entry + scores[B], inside + scores[I])
                closed = np.maximum(entry + scores[S], inside + scores[E])
            entries.append(entry)
            opens.append(opened)
            closes.append(closed)

        # Going back, recompute each choice for the one state that was taken.
        labels = np.empty(emissions.shape[2], np.int64)
        tag = np.empty(0, np.int64)
        is_open = np.empty(0, bool)
        for at in reversed(range(len(steps))):
            step = steps[at]
            going = len(tag)
            ending = (closes[at][:, going:] + self.end[:, None]).argmax(0)
            switched = np.flatnonzero(~is_open)
            tag[switched] = (closes[at][:, switched] + self.transitions[:, tag[switched]]).argmax(0)
            tag = np.concatenate([tag, ending])
            is_open = np.concatenate([is_open, np.zeros(len(ending), bool)])
            chunk = np.arange(len(tag))
            position = np.where(is_open, B, S)
            continued = np.where(is_open, I, E)
            if at:
                fresh = entries[at][tag, chunk] + emissions[position, tag, step.start + chunk]
                kept = opens[at - 1][tag, chunk] + emissions[continued, tag, step.start + chunk]
                is_open = kept > fresh
                position = np.where(is_open, continued, position)
            labels[step] = position * tags + tag
        return labels

    def _best_entry(self, closed: Floats) -> Floats:
        if closed.shape[1] < 64:
            return (closed[:, None, :] + self.transitions[:, :, None]).max(0)
        best: Floats = closed[0] + self.transitions[0][:, None]
        scratch = np.empty_like(best)
        for row, transitions in zip(closed[1:], self.transitions[1:], strict=True):
            np.maximum(best, np.add(row, transitions[:, None], out=scratch), out=best)
        return best

    def marginals(self, emissions: Floats, packing: Packing) -> "Marginals":
        """Forward-backward, on probabilities that are rescaled at each step."""
        steps = packing.steps()
        moves = np.exp(self.transitions.astype(np.float64))
        # The floor keeps a legal path alive however sure the network is of an illegal one.
        weights = np.exp(np.maximum(emissions - emissions.max((0, 1)), -80)).astype(np.float64)
        entry, inside, after_open, after_close = np.zeros((4, *emissions.shape[1:]))
        entry[:, steps[0]] = np.exp(self.start)[:, None]
        for step, following in zip(steps, [*steps[1:], slice(0, 0)], strict=True):
            w = weights[:, :, step]
            size = following.stop - following.start
            opened = entry[:, step] * w[B] + inside[:, step] * w[I]
            closed = entry[:, step] * w[S] + inside[:, step] * w[E]
            scale = opened.sum(0) + closed.sum(0)
            scale[size:] = np.exp(self.end) @ closed[:, size:]
            w /= scale
            inside[:, following] = opened[:, :size] / scale[:size]
            entry[:, following] = moves.T @ (closed[:, :size] / scale[:size])
        after_close[:] = np.exp(self.end)[:, None]
        for step, following in zip(steps[-2::-1], steps[:0:-1], strict=True):
            going = slice(step.start, step.start + following.stop - following.start)
            w = weights[:, :, following]
            opened = after_open[:, following]
            closed = after_close[:, following]
            after_open[:, going] = w[I] * opened + w[E] * closed
            after_close[:, going] = moves @ (w[B] * opened + w[S] * closed)
        return Marginals(weights, moves, entry, inside, after_open, after_close)

    def best_paths(self, emissions: Floats) -> Iterator[tuple[float, list[int]]]:
        """One chunk's legal paths with their scores, best first, by A* with an exact estimate."""
        _, tags, length = emissions.shape
        label = np.arange(4 * tags)
        tag = label % tags
        begins = np.isin(label // tags, (B, S))
        closes = label >= E * tags
        within = np.where(~closes[:, None] & ~begins & (tag[:, None] == tag), 0, -np.inf)
        moves = np.where(closes[:, None] & begins, self.transitions[tag][:, tag], within)
        scores = emissions.reshape(-1, length).T
        ahead = [np.where(closes, self.end[tag], -np.inf)]
        for row in scores[:0:-1]:
            ahead.insert(0, (moves + row + ahead[0]).max(1))
        queue: list[tuple[float, float, list[int]]] = [(0.0, 0.0, [])]
        while queue:
            estimate, score, path = heapq.heappop(queue)
            if len(path) == length:
                yield -estimate, path
                continue
            move = moves[path[-1]] if path else np.where(begins, self.start[tag], -np.inf)
            so_far = score + move + scores[len(path)]
            total = so_far + ahead[len(path)]
            for next_label in np.flatnonzero(total > FORBIDDEN / 2).tolist():
                heapq.heappush(queue, (-total[next_label], so_far[next_label], [*path, next_label]))


@dataclass(frozen=True)
class Marginals:
    """Forward and backward sums, scaled so that each chunk's paths add up to one."""

    weights: np.ndarray
    moves: np.ndarray
    entry: np.ndarray
    inside: np.ndarray
    after_open: np.ndarray
    after_close: np.ndarray

    def of_labels(self) -> np.ndarray:
        """The probability of every label at every packed character."""
        before = np.stack([self.entry, self.inside, self.inside, self.entry])
        after = np.stack([self.after_open, self.after_open, self.after_close, self.after_close])
        return before * self.weights * after

    def of_spans(self, labels: Ints, packed: Ints, firsts: Ints, lasts: Ints) -> np.ndarray:
        """The probability of the labels of each span of whole segments.

        `labels` is in reading order, and `packed` gives each character's packed index. The spans
        follow one another with no gap.
        """
        position, tag = np.divmod(labels, len(self.moves))
        factors = self.weights[position, tag, packed]
        begins = (position == B) | (position == S)
        begins[firsts] = False
        factors[begins] *= self.moves[np.roll(tag, 1)[begins], tag[begins]]
        before, after = (
            self.entry[tag[firsts], packed[firsts]],
            self.after_close[tag[lasts], packed[lasts]],
        )
        return before * np.multiply.reduceat(factors, firsts) * after
