"""Each character's rows of the embedding, by compiled code where it can give them."""

from functools import cached_property
from typing import Any

import numpy as np

from taggers.runtime.compiled import extension
from taggers.runtime.dictionary_hints import COLUMNS, FOLDED
from taggers.runtime.features import GRAMS, Features, Vocabulary
from taggers.runtime.layout import Ints
from taggers.support.sorted_keys import buckets_of

compiled = extension("_inputs")

_MOST_CELLS = 1 << 16


class Inputs:
    def __init__(self, features: Features, vocabulary: Vocabulary) -> None:
        self._features = features
        self._vocabulary = vocabulary
        hints = features.dictionary_hints
        has_too_many_cells = hints and len(hints.dictionary.cells) > _MOST_CELLS
        self._can_compile = not features.analysers.names and not has_too_many_cells

    def rows(self, spellings: list[str], codes: Ints, lengths: Ints) -> np.ndarray:
        """(characters, columns), for spellings with their `code_points`."""
        if not compiled or not self._can_compile:
            return self._vocabulary.rows(self._features.keys(spellings))
        columns = GRAMS + (COLUMNS if self.dictionary_fields else 0)
        rows = np.empty((len(codes), columns), np.int32)
        batch = {"codes": codes.astype(np.uint32), "lengths": lengths, "outputs": rows}
        compiled.rows(self.vocabulary_fields, self.dictionary_fields, batch)
        return rows

    @cached_property
    def vocabulary_fields(self) -> dict[str, Any]:
        """Those of `Sorted` in c/inputs.h."""
        keys = self._vocabulary.keys
        return {"keys": keys, "buckets": buckets_of(keys)}

    @cached_property
    def dictionary_fields(self) -> dict[str, Any] | None:
        """Those of `Dictionary` in c/inputs.h."""
        hints = self._features.dictionary_hints
        if not hints:
            return None
        dictionary = hints.dictionary
        suffixes = {(length, key) for length, keys in hints.suffixes.items() for key in keys}
        return {
            "keys": dictionary.keys,
            "buckets": dictionary.buckets,
            "checks": dictionary.checks,
            "cell_numbers": dictionary.cell_numbers.astype(np.uint16, copy=False),
            "bound": hints.bound,
            "class_bits": hints.class_bits,
            "cell_hashes": hints.cell_hashes,
            "suffixes": np.array(sorted(suffixes), np.int64),
            "folded": FOLDED.astype(np.uint32),
        }
