"""What a treebank decides for any tagger trained on it, beyond the labels."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from taggers.document import UD_TAGS, Sentence
from taggers.errors import TaggersError
from taggers.labels.analysis import spans
from taggers.labels.examples import Aligner, chunks_of
from taggers.labels.morphology import Morphology
from taggers.labels.spellings import learn_spellings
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
    morphology: Morphology

    @classmethod
    def learn(
        cls,
        sentences: Iterable[Sentence],
        older: "Conventions | None" = None,
        keep_tags: bool = False,
    ) -> "Conventions":
        """`sentences` is read several times. `older` belongs to a model that is being tuned."""
        chunks = ("".join(t.text for t in chunk) for s in sentences for chunk in chunks_of(s))
        normaliser = Normaliser.learn(chunks, (older and older.normaliser.signs) or "")
        aligner = Aligner(normaliser)
        types: dict[str, set[str]] = defaultdict(set)
        kinds: dict[str, Counter[str]] = defaultdict(Counter)
        failures = 0
        failed: list[str] = []
        for sentence in sentences:
            for raw, spelling, analysis, _ in aligner.examples(sentence):
                if analysis is None:
                    failures += 1
                    failed += [f"{raw[:30]} (line {sentence.line})"][: 3 - len(failed)]
                for start, end, segment in spans(analysis or ()):
                    for tag in segment.tags:
                        types[tag].add(spelling.text[start:end])
                    if end - start == 1 and not spelling.text[start].isalnum():
                        kind = dict(spelling.kinds).get(start, "punctuation")
                        kinds[kind][segment.tags[0]] += 1
        if not types:
            raise TaggersError("the training data has no tagged words; give a treebank to --train")
        if failures:
            log.warning(
                "%d chunks cannot be aligned and are skipped, as: %s", failures, ", ".join(failed)
            )
        universal = types.keys() <= UD_TAGS and not (keep_tags and older and not older.universal)
        openest = max(types, key=lambda tag: len(types[tag]))
        kind_tags = {kind: tag if universal else openest for kind, tag in _UD_KIND_TAGS.items()}
        if older and universal and not keep_tags:  # a tuned model emits only its new tags
            spare = "X" if "X" in types else openest
            kind_tags = {kind: tag if tag in types else spare for kind, tag in kind_tags.items()}
        for kind, tags in kinds.items():
            if not universal or (kind == "foreign" and tags.total() >= 10):
                kind_tags[kind] = tags.most_common(1)[0][0]
        morphology = Morphology.learn(word for sentence in sentences for word in sentence.words)
        spellings = learn_spellings(token for sentence in sentences for token in sentence.tokens)
        return cls(normaliser, universal, kind_tags, spellings, morphology)

    def to_json(self) -> dict[str, Any]:
        return {
            **_fields(self),
            "normaliser": _fields(self.normaliser),
            "morphology": _fields(self.morphology),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Conventions":
        normaliser, morphology = Normaliser(**data["normaliser"]), Morphology(**data["morphology"])
        return cls(**{**data, "normaliser": normaliser, "morphology": morphology})


def _fields(item: Any) -> dict[str, Any]:
    return {field.name: getattr(item, field.name) for field in fields(item)}
