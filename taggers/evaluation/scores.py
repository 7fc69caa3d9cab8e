"""The UD scorer's figures and the papers' own, all in percent."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from taggers.document import UD_TAGS, Sentence, Token, Word
from taggers.evaluation.alignment import LaidOut, check_same_text, paired_words
from taggers.formats.treebank import running_text
from taggers.labels.partial import is_open_tag, is_partial
from taggers.pipeline.tagger import Tagger

#: What the tagger is given: raw text, or the gold sentences, tokens or words.
Given = Literal["text", "paragraphs", "lines", "tokens", "conllu"]

_UNIVERSAL_FEATURES = frozenset(
    {"PronType", "NumType", "Poss", "Reflex", "Foreign", "Abbr", "Gender", "Animacy", "Number"}
    | {"Case", "Definite", "Degree", "VerbForm", "Mood", "Tense", "Aspect", "Voice", "Evident"}
    | {"Polarity", "Person", "Polite"}
)


class Outcome(NamedTuple):
    """A gold token, and the system's token over the same characters if it has one."""

    gold: Token
    sentence: Sentence
    system: Token | None
    segmented: bool
    tagged: bool
    #: Tagged, with the features right as well.
    fine: bool


@dataclass
class Comparison:
    gold: LaidOut
    system: LaidOut
    #: Whether the system's tags are in the UPOS column, and whether the gold ones are.
    universal: bool
    gold_universal: bool

    @classmethod
    def of(cls, gold: Iterable[Sentence], system: Sequence[Sentence]) -> "Comparison":
        sides = list(gold), system
        expected, found = (LaidOut.of(side, invisible=True) for side in sides)
        if expected.text != found.text:  # a lone mark is no token, and CoNLL-U composes letters
            expected, found = (LaidOut.of(side, invisible=False) for side in sides)
        check_same_text(expected, found)
        gold_universal, universal = (all(s.universal for s in side) for side in sides)
        if _is_table_of_other_tags(sides[0]) and (not universal or _is_table_of_other_tags(system)):
            gold_universal = universal = False
        return cls(expected, found, universal, gold_universal)

    def tag(self, gold: Word) -> str:
        """The gold tag that a system's `pos` answers."""
        return gold.pos if self.universal else gold.xpos or gold.pos

    @cached_property
    def untagged(self) -> list[Word]:
        """The gold words that have no one answer, unless none of them has."""
        words = [placed.word for placed in self.gold.words]
        open_cuts = {
            id(w) for token, _ in self.gold.tokens.values() if token.open_cuts for w in token.words
        }
        found = [word for word in words if is_open_tag(word.pos) or id(word) in open_cuts]
        return found if len(found) < len(words) else []

    def _tag_f1(self, agree: Callable[[Word, Word], bool]) -> float:
        """Leaving out the untagged words, and the system's words in their places."""
        left_out = set(map(id, self.untagged))
        spans = {(p.start, p.end) for p in self.gold.words if id(p.word) in left_out}
        paired = {id(system): id(gold) in left_out for gold, system in self.pairs}
        system = sum(
            not paired.get(id(p.word), (p.start, p.end) in spans) for p in self.system.words
        )
        right = sum(agree(*pair) for pair in self.pairs if id(pair[0]) not in left_out)
        return 200 * right / max(len(self.gold.words) - len(left_out) + system, 1)

    def _column_f1(self, column: int) -> float:
        """0 for UPOS, and 1 for XPOS."""

        def cell(word: Word, is_universal: bool) -> str:
            return ((word.pos, word.xpos or "_") if is_universal else ("_", word.pos))[column]

        return self._tag_f1(lambda g, s: cell(g, self.gold_universal) == cell(s, self.universal))

    @cached_property
    def pairs(self) -> list[tuple[Word, Word]]:
        return list(paired_words(self.gold.words, self.system.words))

    @cached_property
    def unanswered(self) -> set[tuple[int, int]]:
        """The spans of the gold tokens whose cuts or tags are left open."""
        return {span for span, (token, _) in self.gold.tokens.items() if is_partial(token)}

    @cached_property
    def outcomes(self) -> list[Outcome]:
        found = []
        for span, (gold, sentence) in self.gold.tokens.items():
            if span in self.unanswered:
                continue
            system = self.system.tokens.get(span, (None,))[0]
            pairs = list(zip(gold.words, system.words, strict=False)) if system else []
            segmented = system is not None and len(gold.words) == len(system.words)
            segmented = segmented and (len(pairs) == 1 or all(g.form == s.form for g, s in pairs))
            tagged = segmented and all(self.tag(g) == s.pos for g, s in pairs)
            fine = tagged and all(g.feats == s.feats for g, s in pairs)
            found.append(Outcome(gold, sentence, system, segmented, tagged, fine))
        return found

    def confidences(self) -> tuple[list[float], list[bool]]:
        """For each of the system's tokens, its confidence and whether it is right."""
        right = {id(outcome.system) for outcome in self.outcomes if outcome.tagged}
        tokens = [
            token
            for span, (token, _) in self.system.tokens.items()
            if token.confidence is not None and span not in self.unanswered
        ]
        return [token.confidence or 0.0 for token in tokens], [
            id(token) in right for token in tokens
        ]

    def unannotated(self) -> set[str]:
        """The scores that say nothing, since the treebank lacks their column, or repeat another."""
        words = [placed.word for placed in self.gold.words]
        columns = {
            "UPOS": self.universal and self.gold_universal,
            "XPOS": not self.universal or any(w.xpos for w in words),
            "UFeats": any(w.feats for w in words),
            "Lemmas": any(w.lemma for w in words),
        }
        return {"Tags", *(name for name, filled in columns.items() if not filled)} | (
            set() if columns["UFeats"] else {"TokenTaggingFine"}
        )

    def scores(self, known: Collection[str] | None = None) -> dict[str, float]:
        """`known` is the training data's tokens, for the known and unknown figures."""
        gold = self.gold
        system = self.system
        outcomes = self.outcomes
        tagged = self._tag_f1(lambda g, s: self.tag(g) == s.pos)
        scores = {
            "Tokens": _f1(gold.tokens, system.tokens),
            "Sentences": _f1(gold.sentences, system.sentences),
            "Words": 200 * len(self.pairs) / max(len(gold.words) + len(system.words), 1),
            "UPOS": self._column_f1(0),
            "XPOS": self._column_f1(1),
            "UFeats": self._tag_f1(
                lambda g, s: universal_features(g.feats) == universal_features(s.feats)
            ),
            "Lemmas": self._tag_f1(lambda g, s: g.lemma in (None, s.lemma)),
            "Tags": tagged,
            "TokenSegmentation": _share([o.segmented for o in outcomes]),
            "TokenTagging": _share([o.tagged for o in outcomes]),
            "TokenTaggingFine": _share([o.fine for o in outcomes]),
            "SegmentF": _f1(_segments(gold, lambda w: ()), _segments(system, lambda w: ())),
            "SegmentTagF": _f1(_segments(gold, self.tag), _segments(system, lambda w: w.pos)),
        }
        if known is not None:
            scores["UnknownRate"] = _share([o.gold.text not in known for o in outcomes])
            for name, seen in (("Known", True), ("Unknown", False)):
                part = [o for o in outcomes if (o.gold.text in known) == seen]
                scores[f"{name}Segmentation"] = _share([o.segmented for o in part])
                scores[f"{name}Tagging"] = _share([o.tagged for o in part])
        scores = {name: round(value, 2) for name, value in scores.items()}
        confidences, right = self.confidences()
        if confidences:
            scores["ECE"] = round(calibration_error(confidences, right), 4)
        if 0 in confidences:  # a tagger that abstains gives a confidence of zero
            answered = [ok for confidence, ok in zip(confidences, right, strict=True) if confidence]
            scores["Precision"] = round(_share(answered), 2)
            scores["Recall"] = round(100 * sum(answered) / max(len(outcomes), 1), 2)
        return scores


def compare(
    tagger: Tagger,
    gold: Iterable[Sentence],
    given: Given = "text",
    convert: Callable[[Sentence], object] | None = None,
) -> Comparison:
    """Tag a treebank's text, `convert` the tags as the treebank's were, and set them beside it."""
    sentences = list(gold)
    system = _tagged(tagger, sentences, given)
    if convert:
        for sentence in system:
            convert(sentence)
    words = (word for sentence in sentences for word in sentence.words)
    if not all(sentence.universal for sentence in system) and _has_own_tagset(words):
        # A model writes such tags as XPOS, whichever column it learnt them from.
        sentences = [replace(sentence, universal=False) for sentence in sentences]
    return Comparison.of(sentences, system)


def _is_table_of_other_tags(sentences: Sequence[Sentence]) -> bool:
    """A format with one column of tags has no UPOS and XPOS, so only the tags can tell which."""
    if any(sentence.rows for sentence in sentences):
        return False
    tags = [word.pos for s in sentences for word in s.words if not is_open_tag(word.pos)]
    return 10 * sum(tag not in UD_TAGS for tag in tags) > len(tags)


def _has_own_tagset(words: Iterable[Word]) -> bool:
    cells = {(word.pos, word.xpos) for word in words if not is_open_tag(word.pos)}
    return not any(xpos for _, xpos in cells) and not {pos for pos, _ in cells} <= UD_TAGS


def _tagged(tagger: Tagger, sentences: list[Sentence], given: Given) -> list[Sentence]:
    if given == "conllu":
        return list(tagger.retag(sentences))
    if given == "tokens":
        text = "\n".join(" ".join(token.text for token in s.tokens) for s in sentences)
    elif given == "lines":
        text = "\n".join(sentence.text for sentence in sentences)
    else:
        text = running_text(sentences)
    return tagger(text, input=given).sentences


def reliability(
    confidences: Sequence[float], right: Sequence[bool]
) -> list[tuple[float, float, int]]:
    """The mean confidence, the accuracy and the size of each of ten equal bins that is used."""
    sure = np.array(confidences)
    correct = np.array(right)
    bins = np.minimum((sure * 10).astype(int), 9)
    return [
        (float(sure[bins == b].mean()), float(correct[bins == b].mean()), int((bins == b).sum()))
        for b in np.unique(bins)
    ]


def calibration_error(confidences: Sequence[float], right: Sequence[bool]) -> float:
    return sum(
        abs(sure - correct) * size for sure, correct, size in reliability(confidences, right)
    ) / len(right)


def coverage(
    confidences: Sequence[float], right: Sequence[bool], threshold: float
) -> tuple[float, float]:
    """The share of tokens at or above a confidence, and the accuracy among them."""
    kept = [
        ok for confidence, ok in zip(confidences, right, strict=True) if confidence >= threshold
    ]
    return 100 * len(kept) / len(right), _share(kept)


def _share(flags: Sequence[bool]) -> float:
    return 100 * sum(flags) / max(len(flags), 1)


def _f1(gold: Collection[object], system: Collection[object]) -> float:
    return (
        200
        * (Counter(iter(gold)) & Counter(iter(system))).total()
        / max(len(gold) + len(system), 1)
    )


def _segments(laid: LaidOut, label: Callable[[Word], object]) -> list[object]:
    return [
        (placed.start, placed.end, placed.word.form, label(placed.word)) for placed in laid.words
    ]


@lru_cache(maxsize=4096)
def universal_features(feats: str | None) -> frozenset[str]:
    return frozenset(
        f for f in (feats or "").split("|") if f.partition("=")[0] in _UNIVERSAL_FEATURES
    )
