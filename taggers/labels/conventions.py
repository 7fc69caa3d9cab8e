"""What a treebank decides for any tagger trained on it, beyond the labels."""

import logging
from collections import Counter, defaultdict
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import pairwise
from typing import Any

from taggers.document import UD_TAGS
from taggers.errors import TaggersError
from taggers.labels.analysis import spans
from taggers.labels.dictionary import Dictionary
from taggers.labels.examples import Aligner
from taggers.labels.inventory import Inventory
from taggers.labels.morphology import Morphology
from taggers.labels.spellings import learn_spellings
from taggers.labels.stems import Stems
from taggers.text.normalise import Normaliser

log = logging.getLogger(__name__)

_UD_KIND_TAGS = {
    **dict.fromkeys(("url", "email", "emoji", "symbol"), "SYM"),
    **dict.fromkeys(("mention", "foreign"), "PROPN"),
    **dict.fromkeys(("hashtag", "blob"), "X"),
    "punctuation": "PUNCT",
}


@dataclass(frozen=True)
class Conventions:
    normaliser: Normaliser
    #: Whether every tag is one of UD's.
    universal: bool
    #: The tag for each kind of stand-in.
    kind_tags: dict[str, str]
    #: If the words of a multiword token lose their marks, the standard spellings that they get.
    spellings: dict[str, str] | None
    stems: Stems
    morphology: Morphology

    @classmethod
    def learn(
        cls,
        inventory: Inventory,
        older: "Conventions | None" = None,
        keep_tags: bool = False,
        dictionary: Dictionary | None = None,
    ) -> "Conventions":
        """`older` belongs to a model that is being tuned, whose dictionary is kept."""
        dictionary = dictionary or (older.morphology.dictionary if older else None)
        known_signs = (older.normaliser.signs if older else None) or ""
        normaliser = Normaliser.learn(inventory.chunks(), known_signs)
        cut_dots = any(
            a.text == b.text == "." for e in inventory.entries for a, b in pairwise(e.tokens)
        )
        normaliser = replace(normaliser, whole_dots=not cut_dots)
        aligner = Aligner(normaliser)
        types: dict[str, set[str]] = defaultdict(set)
        kinds: dict[str, Counter[str]] = defaultdict(Counter)
        failed = []
        analysed = inventory.analysed(aligner)
        for entry, text, analysis in analysed:
            failed += [entry] * (analysis is None)
            for start, end, segment in spans(analysis or ()):
                for tag in segment.tags:
                    types[tag].add(text[start:end])
                if end - start == 1 and not text[start].isalnum():
                    kind = dict(aligner.normalise(entry.raw).kinds).get(start, "punctuation")
                    kinds[kind][segment.tags[0]] += entry.count
        if not types:
            raise TaggersError("the training data has no tagged words; give a treebank to --train")
        if failed:
            samples = ", ".join(f"{entry.raw[:30]} (line {entry.line})" for entry in failed[:3])
            count = sum(entry.count for entry in failed)
            log.warning("skipping chunks that cannot be aligned, %d in all: %s", count, samples)

        universal = types.keys() <= UD_TAGS and not (keep_tags and older and not older.universal)
        openest = max(types, key=lambda tag: len(types[tag]))
        kind_tags = {kind: tag if universal else openest for kind, tag in _UD_KIND_TAGS.items()}
        if older and universal and not keep_tags:  # a tuned model emits only its new tags
            spare = "X" if "X" in types else openest
            kind_tags = {kind: tag if tag in types else spare for kind, tag in kind_tags.items()}
        for kind, tags in kinds.items():
            if not universal or (kind == "foreign" and tags.total() >= 10):
                kind_tags[kind] = tags.most_common(1)[0][0]
        tokens = inventory.tokens()
        morphology = Morphology.learn(
            ((word, count) for token, count in tokens for word in token.words), dictionary
        )
        return cls(
            normaliser,
            universal,
            kind_tags,
            learn_spellings(tokens),
            Stems.learn(analysed),
            morphology,
        )

    def to_json(self) -> dict[str, Any]:
        """JSON values, and a dictionary's arrays."""
        return _fields(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Conventions":
        morphology = Morphology(**data["morphology"])
        if dictionary := data["morphology"].get("dictionary"):
            morphology.dictionary = Dictionary(**dictionary)
        parts = {
            "normaliser": Normaliser(**data["normaliser"]),
            "stems": Stems(**data["stems"]),
            "morphology": morphology,
        }
        return cls(**(data | parts))


def _fields(item: Any) -> dict[str, Any]:
    """As `dataclasses.asdict`, but without copying what the fields hold."""
    values = {field.name: getattr(item, field.name) for field in fields(item)}
    return {
        name: _fields(value) if is_dataclass(value) else value for name, value in values.items()
    }
