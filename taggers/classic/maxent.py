"""The joint paper's own system: maximum entropy over characters' labels, and a beam.

It is normalised over legal labels only, which makes it two small classifiers: one gives a new
segment its tag and says if it is one character long, and one says if an open segment ends.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from taggers.classic.classifier import Cases, Classifier
from taggers.classic.maxent_features import Past, text_features
from taggers.hmm.loglinear import softmax
from taggers.hmm.training import Tokens
from taggers.labels.analysis import Analysis, Segment
from taggers.labels.respelling import Respeller
from taggers.pipeline.protocol import NBest
from taggers.pipeline.token_labeller import TokenInput
from taggers.support.settings import setting

#: A hypothesis this far under the best, in log-probability, is not worth its place in the beam.
_MARGIN = 7.0


@dataclass
class MaxentSettings:
    lexical: bool = setting(True, "Whether whole words are features.")
    beam: int = setting(5, "The hypotheses that decoding keeps.", above=0)
    strength: float = setting(2.0, "The inverse of the penalty on large weights.", above=0)
    epochs: int = setting(20, "Passes over the data.", above=0)


class _Hypothesis(NamedTuple):
    score: float
    past: Past
    #: This token's labels so far, and those of the tokens before as a linked list.
    labels: tuple[str, ...]
    earlier: Any


def _with_tag(past: Past, word: str, at: int) -> list[str]:
    """Whether a segment ends depends on its tag together with what follows."""
    tag = past.labels[1][2:]
    return [
        f"{tag}|{word[at + 1 : at + 5]}",
        f"{tag}|{word[at : at + 4]}|",
        f"{tag} {min(len(word) - at, 5)}",
    ]


@dataclass(frozen=True)
class MaxentTagger:
    opening: Classifier
    closing: Classifier
    #: The tags that a label's name stands for.
    tags: dict[str, list[str]]
    respeller: Respeller
    settings: MaxentSettings

    @classmethod
    def learn(cls, tokens: Tokens, settings: MaxentSettings) -> "MaxentTagger":
        texts = [text for text, _ in tokens]
        opening = Cases()
        closing = Cases()
        past = Past()
        counts = Counter(segment.tags for _, analysis in tokens for segment in analysis)
        names = {tags: str(number) for number, tags in enumerate(counts)}
        for number, (text, analysis) in enumerate(tokens):
            labels = [
                f"{position}-{names[s.tags]}"
                for s in analysis
                for position in ("S" if s.length == 1 else "B" + "I" * (s.length - 2) + "E")
            ]
            for at, (features, label) in enumerate(
                zip(text_features(texts, number, settings.lexical), labels, strict=True)
            ):
                if label[0] in "BS":
                    opening.add(features + past.features(), label)
                elif at < len(text) - 1:
                    closing.add(features + past.features() + _with_tag(past, text, at), label[0])
                past = past.after(label)
            past = past.after_token()
        closing = closing if closing.answers else Cases(answers=["I"])
        tags = {name: list(tags) for tags, name in names.items()}
        return cls(
            Classifier.fit(opening, settings.strength, settings.epochs),
            Classifier.fit(closing, settings.strength, settings.epochs),
            tags,
            Respeller.learn(tokens),
            settings,
        )

    def to_json(self) -> dict[str, Any]:
        """Arrays are saved beside the JSON."""
        classifiers = {
            name: {
                "names": list(c.names),
                "classes": c.classes,
                "weights": c.weights.astype(np.float16),
            }
            for name, c in (("opening", self.opening), ("closing", self.closing))
        }
        return {
            **classifiers,
            "tags": self.tags,
            "respeller": asdict(self.respeller),
            "settings": asdict(self.settings),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "MaxentTagger":
        opening, closing = (
            Classifier(
                {name: row for row, name in enumerate(c["names"])},
                c["classes"],
                c["weights"].astype(np.float32),
            )
            for c in (data["opening"], data["closing"])
        )
        return cls(
            opening,
            closing,
            data["tags"],
            Respeller(**data["respeller"]),
            MaxentSettings(**data["settings"]),
        )

    def rank(self, sequences: Sequence[Sequence[TokenInput]]) -> list[list[NBest]]:
        return [self._search(slots) for slots in sequences]

    def _search(self, slots: Sequence[TokenInput]) -> list[NBest]:
        texts = [slot.text for slot in slots]
        beam = [_Hypothesis(0.0, Past(), (), None)]
        probabilities = []
        for number, slot in enumerate(slots):
            for at, features in enumerate(text_features(texts, number, self.settings.lexical)):
                beam = self._advance(beam, slot, at, features)
            by_labels: dict[tuple[str, ...], float] = {}
            for hypothesis, probability in zip(beam, softmax([h.score for h in beam]), strict=True):
                by_labels[hypothesis.labels] = by_labels.get(hypothesis.labels, 0) + probability
            probabilities.append(by_labels)
            # Of hypotheses with the same past, only the best can win.
            merged = {h.past.after_token(): h for h in reversed(beam)}
            beam = sorted(
                (
                    _Hypothesis(h.score, past, (), (h.labels, h.earlier))
                    for past, h in merged.items()
                ),
                key=lambda h: -h.score,
            )
        rankings = []
        link = beam[0].earlier
        for text, by_labels in zip(reversed(texts), reversed(probabilities), strict=True):
            chosen, link = link
            rankings.append(
                [
                    (self._analysis(text, labels), by_labels[labels])
                    for labels in sorted(by_labels, key=chosen.__ne__)
                ]
            )
        return rankings[::-1]

    def _advance(
        self, beam: list[_Hypothesis], slot: TokenInput, at: int, features: list[str]
    ) -> list[_Hypothesis]:
        must_end, may_end, words = _limits(slot, at)
        options: list[tuple[float, str, _Hypothesis]] = []
        opening = closing = None
        for hypothesis in beam:
            past = hypothesis.past
            if past.labels[1][0] in "BI":
                odds = {"E" if must_end else "I": 0.0}
                if may_end and not must_end:
                    closing = (
                        self.closing.scores(features) + self.closing.weights[-1]
                        if closing is None
                        else closing
                    )
                    scores = closing + self.closing.scores(
                        past.features() + _with_tag(past, slot.text, at)
                    )
                    odds = dict(
                        zip(
                            self.closing.classes,
                            (scores - np.logaddexp.reduce(scores)).tolist(),
                            strict=True,
                        )
                    )
                options += [
                    (hypothesis.score + p, position + past.labels[1][1:], hypothesis)
                    for position, p in odds.items()
                ]
                continue
            opening = (
                self.opening.scores(features) + self.opening.weights[-1]
                if opening is None
                else opening
            )
            scores = opening + self.opening.scores(past.features())
            scores -= np.logaddexp.reduce(scores)
            # A label of the wrong length or number of words is a last resort, and is then mended.
            scores -= 100 * (
                must_end & ~self._single
                | (not may_end) & self._single
                | (self._words != words) & bool(words)
            )
            for best in np.argsort(-scores)[: self.settings.beam].tolist():
                label = self.opening.classes[best]
                position = "S" if must_end else label[0] if may_end else "B"
                options.append(
                    (hypothesis.score + float(scores[best]), position + label[1:], hypothesis)
                )
        options.sort(key=lambda option: -option[0])
        kept = [
            option
            for option in options[: max(self.settings.beam, 1)]
            if option[0] > options[0][0] - _MARGIN
        ]
        return [
            _Hypothesis(score, h.past.after(label), (*h.labels, label), h.earlier)
            for score, label, h in kept
        ]

    def _analysis(self, text: str, labels: tuple[str, ...]) -> Analysis:
        ends = [at for at, label in enumerate(labels, 1) if label[0] in "ES"]
        segments = (
            Segment(end - start, tuple(self.tags[labels[start][2:]]))
            for start, end in pairwise([0, *ends])
        )
        return self.respeller(text, tuple(segments))

    @cached_property
    def _single(self) -> np.ndarray:
        return np.array([label[0] == "S" for label in self.opening.classes])

    @cached_property
    def _words(self) -> np.ndarray:
        return np.array([len(self.tags[label[2:]]) for label in self.opening.classes])


def _limits(slot: TokenInput, at: int) -> tuple[bool, bool, int]:
    """Whether a segment must end at a character, whether it may, and its words (0 for any)."""
    end = 0
    for length, words in slot.segments:
        end += length
        if at < end:
            return at == end - 1, at == end - 1, words
    return at == len(slot.text) - 1, True, 0
