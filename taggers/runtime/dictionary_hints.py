"""What a model's dictionary says of the word that starts at each character, as network input."""

import zlib

import numpy as np
from numpy.typing import NDArray

from taggers.morphology.dictionary import FOLDING, MODULUS, Dictionary, feature_values, key_of
from taggers.runtime.layout import Ints, ranges, starts_of

#: The classes that the rest of the word can have, its likeliest cell, and the classes that it can
#: have before a suffix. Saved models hold these hashes.
COLUMNS = 3
#: No more letters than this come before a stem.
_MAX_PREFIX = 4
_MIX = np.uint64(0xD6E8FEB86659FD93)

Hashes = NDArray[np.uint64]


def _powers(base: int) -> Hashes:
    return np.array([pow(base, exponent, MODULUS) for exponent in range(256)], np.uint64)


_POWERS = _powers(1 << 32)
_INVERSES = _powers(pow(1 << 32, -1, MODULUS))
FOLDED = np.arange(0x700)
FOLDED[list(FOLDING)] = list(FOLDING.values())


class Substrings:
    """The dictionary's key and check for any span of a spelling, from running sums."""

    def __init__(self, codes: Ints, lengths: Ints) -> None:
        self._position = ranges(np.zeros_like(lengths), lengths)
        folded = np.where(codes < len(FOLDED), FOLDED.take(codes, mode="clip"), codes)
        terms = folded.astype(np.uint64) * _POWERS[self._position]
        # The sums may wrap round, but their difference over one spelling is under 2**64.
        self._key_sums = np.cumsum(np.append(np.uint64(0), terms))
        self._code_sums = np.cumsum(np.append(0, codes))

    def keys(self, starts: Ints, ends: Ints) -> NDArray[np.uint32]:
        shifted = (self._key_sums[ends] - self._key_sums[starts]) % MODULUS
        return (shifted * _INVERSES[self._position[starts]] % MODULUS).astype(np.uint32)

    def checks(self, starts: Ints, ends: Ints) -> Ints:
        return (self._code_sums[ends] - self._code_sums[starts]) & 0xFF


class DictionaryHints:
    def __init__(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        cells = dictionary.cells
        self.bound = np.array([bound for _, _, bound in cells])
        self.cell_hashes = _hashes([f"{tag} {feats}" for tag, feats, _ in cells])
        classes = [_word_class(tag, feats) for tag, feats, _ in cells]
        bits = np.unique(classes, return_inverse=True)[1] % 63
        self.class_bits = np.uint64(2) << bits.astype(np.uint64)
        self.suffixes: dict[int, list[int]] = {}
        for suffix in dictionary.suffixes:
            self.suffixes.setdefault(len(suffix), []).append(key_of(suffix))

    def keys(self, codes: Ints, lengths: Ints) -> NDArray[np.uint32]:
        """(characters, COLUMNS) hashes for spellings that lie end to end; 0 where there is none."""
        hints = np.zeros((len(codes), COLUMNS), np.uint64)
        substrings = Substrings(codes, lengths)
        word_starts, word_ends = _letter_runs(codes, lengths)

        starts, ends = _stems(word_starts, word_ends)
        found, classes, cells = self._look_up(substrings, starts, ends, before_suffix=False)
        hints[starts[found], 0] = classes
        hints[starts[found], 1] = self.cell_hashes[cells]

        for length, suffix_keys in self.suffixes.items():
            roomy = np.flatnonzero(word_ends - word_starts > length)
            endings = substrings.keys(word_ends[roomy] - length, word_ends[roomy])
            suffixed = roomy[np.isin(endings, suffix_keys)]
            starts, ends = _stems(word_starts[suffixed], word_ends[suffixed] - length)
            found, classes, _ = self._look_up(substrings, starts, ends, before_suffix=True)
            hints[starts[found], 2] += _mixed(classes + np.uint64(length << 56))

        hashed = _mixed(hints + np.arange(COLUMNS, dtype=np.uint64) * _MIX) >> np.uint64(32)
        return np.where(hints > 0, hashed, 0).astype(np.uint32)

    def _look_up(
        self, substrings: Substrings, starts: Ints, ends: Ints, before_suffix: bool
    ) -> tuple[Ints, Hashes, Ints]:
        """The spans that have entries, their classes as bits, and their likeliest cells.

        Entries that are spelt otherwise count only for a span that has no others, and then
        set the lowest bit.
        """
        dictionary = self.dictionary
        keys = substrings.keys(starts, ends)
        order = keys.argsort()  # a sorted search stays in the processor's cache
        firsts = dictionary.keys.searchsorted(keys[order])
        listed = dictionary.keys.take(firsts, mode="clip") == keys[order]
        order = order[listed]
        firsts = firsts[listed]
        counts = dictionary.keys.searchsorted(keys[order], "right") - firsts
        span = np.repeat(order, counts)
        entry = ranges(firsts, counts)
        if not before_suffix:
            free = ~self.bound[dictionary.cell_numbers[entry]]
            span = span[free]
            entry = entry[free]

        exact = dictionary.checks[entry] == substrings.checks(starts, ends)[span]
        has_exact = np.zeros(len(starts), bool)
        has_exact[span[exact]] = True
        kept = exact | ~has_exact[span]
        span = span[kept]
        cells = dictionary.cell_numbers[entry[kept]]

        heads = np.flatnonzero(np.diff(span, prepend=-1))
        classes = np.bitwise_or.reduceat(self.class_bits[cells], heads)
        return span[heads], classes | ~has_exact[span[heads]], cells[heads]


def _word_class(tag: str, feats: str) -> str:
    """Coarse, so that training meets nearly every set of classes."""
    values = feature_values(feats)
    if tag == "VERB":
        tense = [values.get(name, "") for name in ("Aspect", "Tense", "VerbForm")]
        return f"{tag} {tense} {values.get('Person') == '3'}"
    return f"{tag} {tag == 'NOUN' and values.get('Number') == 'Plur'}"


def _letter_runs(codes: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    letter = (codes >= ord("A")) & (codes < 0xFFFC)
    follows_letter = np.roll(letter, 1)
    follows_letter[starts_of(lengths)] = False
    continues = letter & follows_letter
    return np.flatnonzero(letter & ~continues), np.flatnonzero(letter & ~np.roll(continues, -1)) + 1


def _stems(word_starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """The spans of two letters or more that a short prefix leaves."""
    counts = np.clip(ends - word_starts - 1, 0, _MAX_PREFIX + 1)
    return ranges(word_starts, counts), np.repeat(ends, counts)


def _hashes(names: list[str]) -> Hashes:
    return np.array([zlib.crc32(name.encode()) for name in names], np.uint64)


def _mixed(values: Hashes) -> Hashes:
    values = (values ^ (values >> np.uint64(32))) * _MIX
    return (values ^ (values >> np.uint64(32))) * _MIX
