"""Transformation-based retagging: rules that mend another tagger's habitual errors."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from taggers.labels.analysis import Analysis, Segment, spans
from taggers.pipeline.protocol import Labeller, Labelling, Passage

Tags = tuple[str, ...]

_TEMPLATES = (
    "always",
    "the word is",
    "it starts with",
    "it starts with",
    "it starts with",
    "it ends with",
    "it ends with",
    "it ends with",
    "the word before is",
    "the word after is",
    "the tag before is",
    "the tag after is",
    "the tags around are",
    "the two tags before are",
)
_MIN_GAIN = 3
_MAX_RULES = 300


class Rule(NamedTuple):
    old: Tags
    new: Tags
    template: int
    value: str
    #: How many tags it mended and how many it spoilt, where it was learnt.
    mended: int
    spoilt: int

    def __str__(self) -> str:
        condition = f" if {_TEMPLATES[self.template]} {self.value}" if self.template else ""
        change = f"{'+'.join(self.old)} -> {'+'.join(self.new)}"
        return f"{change}{condition}  (+{self.mended} -{self.spoilt})"


class _Words:
    """A run of segments, whose tags the rules change."""

    def __init__(self, chunks: Sequence[str], analyses: Sequence[Analysis]) -> None:
        pairs = [
            (chunk[a:b], s.tags)
            for chunk, analysis in zip(chunks, analyses, strict=True)
            for a, b, s in spans(analysis)
        ]
        self.forms = ["", "", *(form for form, _ in pairs), ""]
        self.tags: list[Tags] = [(), (), *(tags for _, tags in pairs), ()]
        self.places = range(2, len(self.tags) - 1)

    def values(self, at: int) -> tuple[str, ...]:
        """What each template sees."""
        form = self.forms[at]
        far, before, after = ("+".join(self.tags[at + step]) for step in (-2, -1, 1))
        affixes = form[:1], form[:2], form[:3], form[-1:], form[-2:], form[-3:]
        return (
            "",
            form,
            *affixes,
            self.forms[at - 1],
            self.forms[at + 1],
            before,
            after,
            f"{before} {after}",
            f"{far} {before}",
        )

    def matches(self, rule: Rule) -> list[int]:
        return [
            at
            for at in self.places
            if self.tags[at] == rule.old and self.values(at)[rule.template] == rule.value
        ]


def learn_rules(
    chunks: Sequence[str], analyses: Sequence[Analysis], gold: Sequence[Analysis | None]
) -> list[Rule]:
    """Greedily, from a tagger's analyses of text that it was not trained on."""
    words = _Words(chunks, analyses)
    answers = [None, None]
    right: list[Tags | None] = list(answers)
    for analysis, truth in zip(analyses, gold, strict=True):
        tags = {(a, b, len(s.tags)): s.tags for a, b, s in spans(truth or ())}
        right += [tags.get((a, b, len(s.tags))) for a, b, s in spans(analysis)]
    mends: Counter[tuple[Tags, Tags, int, str]] = Counter()
    spoils: Counter[tuple[Tags, int, str]] = Counter()

    def tally(places: Sequence[int], sign: int) -> None:
        for at in places:
            if at in words.places and (answer := right[at]):
                for template, value in enumerate(words.values(at)):
                    if answer == words.tags[at]:
                        spoils[answer, template, value] += sign
                    else:
                        mends[words.tags[at], answer, template, value] += sign

    tally(words.places, 1)
    rules: list[Rule] = []
    while len(rules) < _MAX_RULES:
        options = [
            Rule(*key, count, spoils[key[0], *key[2:]])
            for key, count in mends.items()
            if count >= _MIN_GAIN
        ]
        best = max(
            options, key=lambda rule: (rule.mended - rule.spoilt, -rule.template), default=None
        )
        if best is None or best.mended - best.spoilt < _MIN_GAIN:
            break
        changed = words.matches(best)
        touched = list({at + step for at in changed for step in (-1, 0, 1, 2)})
        tally(touched, -1)
        for at in changed:
            words.tags[at] = best.new
        tally(touched, 1)
        rules.append(best)
    return rules


@dataclass(frozen=True)
class Retagger:
    base: Labeller
    rules: list[Rule]

    def label(self, passages: Sequence[Passage], confidence: bool) -> Labelling:
        labelling = self.base.label([replace(p, accepts=None) for p in passages], confidence)
        predicted = iter(labelling.analyses)
        analyses: list[Analysis] = []
        for passage in passages:
            first_analyses = list(islice(predicted, passage.last - passage.first))
            words = _Words(passage.chunks[passage.first : passage.last], first_analyses)
            for rule in self.rules:
                for at in words.matches(rule):
                    words.tags[at] = rule.new
            tags = iter(words.tags[2:])
            analyses += [
                tuple(_with_tags(segment, next(tags)) for segment in analysis)
                for analysis in first_analyses
            ]
        alternatives = {
            at: [
                (analyses[at], ranking[0][1]),
                *(option for option in ranking[1:] if option[0] != analyses[at]),
            ]
            for at, ranking in labelling.alternatives.items()
        }
        return Labelling(list(analyses), labelling.segments, labelling.tokens, alternatives)


def _with_tags(segment: Segment, tags: Tags) -> Segment:
    return segment if tags == segment.tags else segment._replace(tags=tags, bundles=())
