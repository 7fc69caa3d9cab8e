"""What a treebank decides for any tagger trained on it, beyond the labels."""

import logging
from collections import Counter, defaultdict
from dataclasses import dataclass, field, fields, is_dataclass, replace
from itertools import pairwise
from typing import Any

from taggers.document import UD_TAGS
from taggers.errors import TaggersError
from taggers.labels.analysis import Analysis, Segment, spans
from taggers.labels.examples import Aligner
from taggers.labels.inventory import Entry, Inventory
from taggers.labels.spellings import learn_spellings
from taggers.labels.stems import Stems
from taggers.labels.suffixes import Suffixes, learn_suffixes, suffix_key
from taggers.morphology.dictionary import Dictionary
from taggers.morphology.lemmas import Morphology
from taggers.morphology.merging import merged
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
    #: The tag for each token class of placeholder.
    kind_tags: dict[str, str]
    #: If the words of a multiword token lose their marks, the standard spellings that they get.
    spellings: dict[str, str] | None
    stems: Stems
    morphology: Morphology
    suffixes: Suffixes = field(default_factory=dict)
    tags: list[str] = field(default_factory=list)

    @classmethod
    def learn(
        cls,
        inventory: Inventory,
        inherited: "Inherited | None" = None,
        dictionary: Dictionary | None = None,
    ) -> "Conventions":
        normaliser = _normaliser(inventory, inherited)
        aligner = Aligner(normaliser)
        analysed = inventory.analysed(aligner)
        types, classes = _tag_uses(analysed, aligner)
        if not types:
            raise TaggersError("the training data has no tagged words; give a treebank to --train")
        if failed := [entry for entry, _, analysis in analysed if analysis is None]:
            samples = ", ".join(f"{entry.raw[:30]} (line {entry.line})" for entry in failed[:3])
            count = sum(entry.count for entry in failed)
            log.warning("skipping chunks that cannot be aligned, %d in all: %s", count, samples)
        tokens = inventory.tokens()
        words = ((word, count) for token, count in tokens for word in token.words)
        learnt = cls(
            normaliser,
            types.keys() <= UD_TAGS,
            _class_tags(types, classes, only_its_own=inherited is not None),
            learn_spellings(tokens),
            Stems.learn(analysed),
            Morphology.learn(words, dictionary),
            learn_suffixes(analysed),
            sorted(types),
        )
        return inherited.under(learnt) if inherited else learnt

    def restored_stem(self, tag: str, letters: str, predicted: str) -> str:
        dictionary = self.morphology.dictionary

        def lemma_of(stem: str) -> str | None:
            return dictionary.lemma(stem, tag, None) if dictionary else None

        return self.stems.check(tag, letters, predicted, lemma_of)

    def restored_suffix(self, segment: Segment, letters: str, predicted: list[str]) -> list[str]:
        """The predicted forms, if the treebank has them for these letters. Otherwise, of those
        that it has, the ones that fit the predicted features.
        """
        keys = (suffix_key(segment, letters[start:]) for start in range(len(letters) + 1))
        options = next(filter(None, map(self.suffixes.get, keys)), [predicted])
        if predicted in options:
            return predicted
        tag = segment.tags[-1]
        bundle = segment.bundles[-1] if segment.bundles else (None, None)
        fitting = (
            forms
            for forms in options
            if self.morphology.nearest_bundle(forms[-1], tag, bundle) == bundle
        )
        return next(fitting, options[0])

    def to_json(self) -> dict[str, Any]:
        """JSON values, and a dictionary's arrays."""
        return _fields(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Conventions":
        morphology = Morphology(**data["morphology"])
        if dictionary := data["morphology"].get("dictionary"):
            morphology.dictionary = Dictionary(**dictionary)
        morphology.check()
        if data["kind_tags"].keys() != _UD_KIND_TAGS.keys():
            raise ValueError("a token class has no tag")
        parts: dict[str, Any] = {
            "normaliser": Normaliser(**data["normaliser"]),
            "stems": Stems(**data["stems"]),
            "morphology": morphology,
        }
        return cls(**(data | parts))


@dataclass(frozen=True)
class Inherited:
    """What a model that is being tuned passes on. Its lemmas and roots always go on."""

    conventions: Conventions
    #: Whether the new data follows its convention, so that all its labels stay.
    keeps_labels: bool
    #: Whether the new data has no features, so that its own stay.
    keeps_features: bool = False
    #: For each tag of another tagset, the one of its own that it mostly gives those words.
    old_tags: dict[str, str] = field(default_factory=dict)

    def under(self, new: Conventions) -> Conventions:
        """The new conventions over the old."""
        old = self.conventions
        keeps_bundles = self.keeps_labels or self.keeps_features
        morphology = merged(old.morphology, new.morphology, keeps_bundles, self.old_tags)
        if not self.keeps_labels:
            return replace(new, morphology=morphology)
        spellings = old.spellings and old.spellings | (new.spellings or {})
        suffixes = {
            key: [*old.suffixes[key], *(f for f in forms if f not in old.suffixes[key])]
            for key, forms in new.suffixes.items()
            if key in old.suffixes
        }
        return replace(
            old,
            normaliser=new.normaliser,
            universal=old.universal and new.universal,
            spellings=spellings,
            stems=old.stems.under(new.stems) if old.stems.usual else new.stems,
            morphology=morphology,
            suffixes=new.suffixes | old.suffixes | suffixes if old.suffixes else {},
            tags=sorted({*old.tags, *new.tags}),
        )


def _normaliser(inventory: Inventory, inherited: Inherited | None) -> Normaliser:
    old = inherited.conventions.normaliser if inherited else Normaliser()
    learnt = Normaliser.learn(inventory.chunks(), old.signs or "")
    if inherited and inherited.keeps_labels and learnt.script in (old.script, None):
        return old
    pairs = (pair for entry in inventory.entries for pair in pairwise(entry.tokens))
    return replace(learnt, whole_dots=not any(a.text == b.text == "." for a, b in pairs))


def _tag_uses(
    analysed: list[tuple[Entry, str, Analysis | None]], aligner: Aligner
) -> tuple[dict[str, set[str]], dict[str, Counter[str]]]:
    """Each tag's distinct segments, and each token class's tags."""
    types: dict[str, set[str]] = defaultdict(set)
    classes: dict[str, Counter[str]] = defaultdict(Counter)
    for entry, text, analysis in analysed:
        for start, end, segment in spans(analysis or ()):
            for tag in segment.tags:
                types[tag].add(text[start:end])
            if end - start == 1 and not text[start].isalnum():
                placeholders = dict(aligner.normalise(entry.raw).placeholders)
                classes[placeholders.get(start, "punctuation")][segment.tags[0]] += entry.count
    return types, classes


def _class_tags(
    types: dict[str, set[str]], classes: dict[str, Counter[str]], only_its_own: bool
) -> dict[str, str]:
    """With `only_its_own`, not even UD's rules bring in a tag that the treebank lacks."""
    is_universal = types.keys() <= UD_TAGS
    openest = max(types, key=lambda tag: len(types[tag]))
    spare = "X" if is_universal and "X" in types else openest
    tags = {
        name: tag if is_universal and (tag in types or not only_its_own) else spare
        for name, tag in _UD_KIND_TAGS.items()
    }
    for name, counts in classes.items():
        if not is_universal or (name == "foreign" and counts.total() >= 10):
            tags[name] = counts.most_common(1)[0][0]
    return tags


def _fields(item: Any) -> dict[str, Any]:
    """As `dataclasses.asdict`, but without copying what the fields hold."""
    values = {field.name: getattr(item, field.name) for field in fields(item)}
    return {
        name: _fields(value) if is_dataclass(value) else value for name, value in values.items()
    }
