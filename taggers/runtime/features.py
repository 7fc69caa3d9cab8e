"""The network's input: for each character, the rows of the embeddings that describe it."""

import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from taggers.analysers.protocol import Reading
from taggers.analysers.registry import Analysers
from taggers.morphology.dictionary import Dictionary
from taggers.runtime.dictionary_hints import DictionaryHints
from taggers.runtime.layout import Ints, ranges
from taggers.support.caches import Generations

Keys = NDArray[np.uint32]

#: The character, two bigrams, two trigrams, and the word up to and from the character.
GRAMS = 7
HINTS = 16

_BASE = np.uint64(0x9E3779B97F4A7C15)
_MIX = np.uint64(0xD6E8FEB86659FD93)
_POWERS = np.cumprod(np.full(256, _BASE))
_INVERSES = np.cumprod(np.full(256, np.uint64(pow(int(_BASE), -1, 1 << 64))))
_LETTERS = re.compile(r'[^\W\d_]+(?:"[^\W\d_](?![^\W\d_]{3}))?[^\W\d_]*')


def code_points(spellings: Sequence[str]) -> tuple[Ints, Ints]:
    """The spellings end to end, and their lengths."""
    codes = np.frombuffer("".join(spellings).encode("utf-32-le"), np.uint32).astype(np.int64)
    return codes, np.fromiter(map(len, spellings), np.int64, len(spellings))


def gram_keys(codes: Ints, lengths: Ints) -> Keys:
    """A hash for each of each character's GRAMS features; 0 where there is none.

    "The word from here on" is a stem's own spelling wherever its prefixes end, so it lets the
    network know a stem behind clitics that it never saw it with. Saved models hold these hashes.
    """
    index = np.arange(len(codes))
    position = ranges(np.zeros_like(lengths), lengths)
    remaining = np.repeat(lengths, lengths) - position
    here = codes.astype(np.uint64)
    before = np.where(position > 0, np.roll(here, 1), 1)
    after = np.where(remaining > 1, np.roll(here, -1), 1)
    beyond = np.where(remaining > 2, np.roll(here, -2), 1)

    letter = (codes >= ord("A")) & (codes < 0xFFFC)
    opens = ~letter | (position == 0) | ~np.roll(letter, 1)
    closes = np.roll(opens, -1)
    first = np.maximum.accumulate(np.where(opens, index, 0))
    last = np.minimum.accumulate(np.where(closes, index, len(codes))[::-1])[::-1]
    # A polynomial hash of any substring is the difference of two running sums.
    sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(here * _POWERS[position])])
    head = (sums[index + 1] - sums[first]) * _INVERSES[position[first]]
    tail = (sums[last + 1] - sums[index]) * _INVERSES[position]

    left, right = before * _BASE + here, here * _BASE + after
    grams = np.stack(
        [here, left, right, left * _BASE + after, right * _BASE + beyond, head, tail], 1
    )
    mixed: np.ndarray = (grams * _BASE + np.arange(GRAMS, dtype=np.uint64)) * _MIX
    keys = (((mixed ^ (mixed >> np.uint64(32))) * _MIX) >> np.uint64(32)).astype(np.uint32)
    keys[~letter | (index - first < 2), 5] = 0
    keys[~letter, 6] = 0
    return keys


def _hints(spelling: str, readings: dict[str, list[Reading]]) -> Keys:
    names: list[dict[str, None]] = [{} for _ in spelling]
    for word in _LETTERS.finditer(spelling):
        first = word.start()
        last = word.end() - 1
        found = readings[word[0]]
        notes = [] if found else [(first, "unknown"), (last, "unknown end")]
        for r in found:
            notes += [
                (first + r.prefix, f"stem {r.category}"),
                (first, f"start {r.prefix_category} {r.category}"),
                (last, f"end {r.category} {r.suffix_category}"),
                (last - r.suffix, f"stem end {r.category} {bool(r.suffix_category)}"),
            ]
        for r in found:
            notes.append((min(first + r.prefix + 1, last), f"form {r.category} {r.features}"))
            notes.append((min(first + r.prefix + 2, last), f"lemma {r.lemma} {r.category[:1]}"))
        for at, name in notes:
            names[min(at, last)][name] = None
    keys = np.zeros((len(spelling), HINTS), np.uint32)
    for row, hint_names in zip(keys, names, strict=True):
        row[: len(hint_names)] = [zlib.crc32(name.encode()) for name in hint_names][:HINTS]
    return keys


class Features:
    """Hashes for spellings: their n-grams, and what any analysers or dictionary say of them."""

    def __init__(self, analysers: Sequence[str] = (), dictionary: Dictionary | None = None) -> None:
        self.analysers = Analysers(analysers)
        self.dictionary_hints = DictionaryHints(dictionary) if dictionary else None
        self._cache: Generations[str, Keys] = Generations(300_000)

    @property
    def columns(self) -> int:
        return self.keys(["a"]).shape[1]

    def keys(self, spellings: Sequence[str]) -> Keys:
        """(characters, columns)."""
        codes, lengths = code_points(spellings)
        parts = [gram_keys(codes, lengths)]
        if self.analysers.names:
            parts.append(np.concatenate(self._cache.get_together(spellings, self._hints)))
        if self.dictionary_hints:
            parts.append(self.dictionary_hints.keys(codes, lengths))
        return np.concatenate(parts, 1) if len(parts) > 1 else parts[0]

    def _hints(self, spellings: list[str]) -> list[Keys]:
        words = list({word for spelling in spellings for word in _LETTERS.findall(spelling)})
        readings = dict(zip(words, self.analysers.analyse(words), strict=True))
        return [_hints(spelling, readings) for spelling in spellings]


@dataclass(frozen=True)
class Vocabulary:
    """The hashes that have an embedding, sorted. Row 0 is for all the others, and stays zero."""

    keys: Keys

    def rows(self, keys: Keys) -> Ints:
        # Hashes are uniform, so their top bits lead almost straight to their row.
        flat = keys.ravel()
        rows = self._buckets[flat >> 12].astype(np.int64)
        behind = np.flatnonzero(self._padded[rows] < flat)
        while len(behind):
            rows[behind] += 1
            behind = behind[self._padded[rows[behind]] < flat[behind]]
        found = (self._padded[rows] == flat) & (rows < len(self.keys))
        return (rows * found).reshape(keys.shape)

    @cached_property
    def _buckets(self) -> NDArray[np.int32]:
        counts = np.bincount(self.keys >> 12, minlength=1 << 20).astype(np.int32)
        return np.cumsum(counts, dtype=np.int32) - counts

    @cached_property
    def _padded(self) -> Keys:
        return np.append(self.keys, np.uint32(0xFFFFFFFF))
