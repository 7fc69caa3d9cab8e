"""A full-form dictionary from outside the treebank, small enough to keep inside a model.

Forms are kept as hashes in arrays, at eight bytes an entry, so that it opens at once.
"""

from array import array
from bisect import bisect_left
from codecs import utf_32_le_encode
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from taggers.support.caches import Computed
from taggers.support.sorted_keys import SHIFT, buckets_of

#: Marks the side on which an affix joins its stem, or on which a stem needs a suffix.
JOINED = "+"

#: Letters that people type for one another share a key, as do Hebrew's final and medial ones.
FOLDING = str.maketrans("أإآٱىئؤةךםןףץ", "ااااييوهכמנפצ")
#: The same for both scripts, as a list, in which `translate` finds a letter faster.
_FOLDING_TABLE = [FOLDING.get(code, code) for code in range(0x700)]
#: A form's key is its folded letters, read as one number in base 2**32, modulo this prime.
MODULUS = 3_141_592_661

#: A treebank may tag a word unlike the dictionary. These are the tags to try next.
_RELATED_TAGS = {
    "NOUN": ("ADJ", "NUM"),
    "ADJ": ("NOUN", "NUM"),
    "NUM": ("NOUN", "ADJ"),
    "ADV": ("NOUN", "ADJ"),
    "AUX": ("VERB",),
    "VERB": ("AUX",),
}


#: What counts against an entry: it needs a suffix, a feature clashes, it is spelt otherwise, its
#: tag is only related, or its tag is another.
_BOUND, _CLASH, _RESPELT, _RELATED, _UNFIT = 1, 2, 3, 4, 1000


class Entry(NamedTuple):
    """A reading of a form or, with no lemma, an affix."""

    form: str
    lemma: str = ""
    tag: str = ""
    feats: str = ""
    root: str = ""


def key_of(form: str) -> int:
    folded, _ = utf_32_le_encode(form.translate(_FOLDING_TABLE), "surrogatepass")
    return int.from_bytes(folded, "little") % MODULUS


def check_of(form: str) -> int:
    """Tells apart the spellings that share a key."""
    return sum(map(ord, form)) & 0xFF


class _Columns(NamedTuple):
    """A dictionary's arrays, in a form that Python reads an item of faster."""

    keys: Sequence[int]
    buckets: Sequence[int]
    checks: Sequence[int]
    lexeme_numbers: Sequence[int]
    cell_numbers: Sequence[int]


@dataclass(frozen=True, eq=False)
class Dictionary:
    #: For each entry, sorted by key and then likeliest first.
    keys: np.ndarray
    checks: np.ndarray
    lexeme_numbers: np.ndarray
    cell_numbers: np.ndarray
    #: A line for each lexeme, of "tag lemma", and of its root.
    lexemes: str
    roots: str
    #: The cells of paradigms: a tag, features, and whether a suffix must follow.
    cells: list[tuple[str, str, bool]]
    #: Prefixes that stay on a word, as the Arabic article does, and suffixes that are words.
    prefixes: list[str]
    suffixes: list[str]

    @classmethod
    def of(cls, entries: Iterable[Entry]) -> "Dictionary":
        """A form's likelier entries come first."""
        lexemes: dict[str, int] = {}
        roots: list[str] = []
        cells: dict[tuple[str, str, bool], int] = {}
        affixes = []
        rows = []
        for form, lemma, tag, feats, root in entries:
            if not lemma:
                affixes.append(form)
                continue
            letters = form.removesuffix(JOINED)
            lexeme = lexemes.setdefault(f"{tag} {lemma}", len(lexemes))
            if lexeme == len(roots):
                roots.append(root)
            cell = cells.setdefault((tag, feats, letters != form), len(cells))
            rows.append((key_of(letters), check_of(letters), lexeme, cell))
        table = np.array(rows, np.int64).reshape(-1, 4)
        keys, checks, lexeme_numbers, cell_numbers = table[table[:, 0].argsort(kind="stable")].T
        return cls(
            keys.astype(np.uint32),
            checks.astype(np.uint8),
            lexeme_numbers.astype(np.min_scalar_type(len(lexemes))),
            cell_numbers.astype(np.min_scalar_type(len(cells))),
            "\n".join(lexemes),
            "\n".join(roots),
            list(cells),
            [affix[:-1] for affix in affixes if affix.endswith(JOINED)],
            [affix[1:] for affix in affixes if affix.startswith(JOINED)],
        )

    def check(self) -> None:
        """Raises ValueError if an array that was loaded does not fit the others."""
        arrays = (self.keys, self.checks, self.lexeme_numbers, self.cell_numbers)
        lexemes = self.lexemes.count("\n") + 1
        if (
            any(array.shape != (len(self.keys),) or array.dtype.kind != "u" for array in arrays)
            or (self.keys[1:] < self.keys[:-1]).any()
            or self.lexeme_numbers.max() >= lexemes
            or self.cell_numbers.max() >= len(self.cells)
            or self.roots.count("\n") + 1 != lexemes
        ):
            raise ValueError("the dictionary's arrays do not fit together")

    def lemma(self, form: str, tag: str, feats: str | None) -> str | None:
        """Of the entry that fits best: by its tag, then its spelling, then its features."""
        costs = self._costs[tag, feats]
        cost, lexeme = self._best(form, costs)
        for prefix in self.prefixes:
            if cost and form.startswith(prefix):
                other_cost, other = self._best(form.removeprefix(prefix), costs)
                if other_cost < cost:
                    cost, lexeme = other_cost, other
        return self._lexemes[lexeme].partition(" ")[2] if cost < _UNFIT else None

    def has_lemma(self, lemma: str, tag: str) -> bool:
        return f"{tag} {lemma}" in self._roots

    def root(self, lemma: str, tag: str) -> str | None:
        root = self._roots.get(f"{tag} {lemma}")
        if root is None and tag in ("NOUN", "ADJ"):
            root = self._roots.get(f"{_RELATED_TAGS[tag][0]} {lemma}")
        return root or None

    def _best(self, form: str, costs: list[int]) -> tuple[int, int]:
        """The cost and the lexeme of the form's entry that fits best, given each cell's cost."""
        keys, buckets, checks, lexeme_numbers, cell_numbers = self._columns
        key = key_of(form)
        bucket = key >> SHIFT
        end = buckets[bucket + 1]  # no key is in the last bucket
        best = _UNFIT, 0
        for at in range(bisect_left(keys, key, buckets[bucket], end), end):
            if keys[at] != key or not best[0]:
                break
            cost = costs[cell_numbers[at]]
            if cost < best[0] and checks[at] != check_of(form):
                cost += _RESPELT
            if cost < best[0]:
                best = cost, lexeme_numbers[at]
        return best

    @cached_property
    def _columns(self) -> _Columns:
        columns = (getattr(self, name) for name in _Columns._fields)
        return _Columns(*(array(column.dtype.char, column.tobytes()) for column in columns))

    @cached_property
    def _costs(self) -> Mapping[tuple[str, str | None], list[int]]:
        cells = [(tag, feature_values(feats), bound) for tag, feats, bound in self.cells]
        return Computed(partial(_cell_costs, cells), size=5000)

    @cached_property
    def buckets(self) -> np.ndarray:
        return buckets_of(self.keys)

    @cached_property
    def _lexemes(self) -> list[str]:
        return self.lexemes.split("\n")

    @cached_property
    def _roots(self) -> dict[str, str]:
        return dict(zip(self._lexemes, self.roots.split("\n"), strict=True))


def _cell_costs(
    cells: list[tuple[str, dict[str, str], bool]], word: tuple[str, str | None]
) -> list[int]:
    """How badly each cell fits a word's tag and features, which count where both have a value."""
    tag, feats = word
    values = feature_values(feats)
    costs = [_UNFIT] * len(cells)
    for number, (cell_tag, cell_values, bound) in enumerate(cells):
        if cell_tag == tag or cell_tag in _RELATED_TAGS.get(tag, ()):
            clashes = sum([values.get(name, value) != value for name, value in cell_values.items()])
            costs[number] = _CLASH * clashes
            costs[number] += (0 if cell_tag == tag else _RELATED) + (_BOUND if bound else 0)
    return costs


def feature_values(feats: str | None) -> dict[str, str]:
    pairs = (feature.partition("=") for feature in (feats or "").split("|"))
    return {name: value for name, _, value in pairs if value}
