"""Sum the weights of `FrameFeatures` without naming each, which tagging cannot afford."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from taggers.analysers.protocol import Reading
from taggers.hmm.frame_features import (
    FrameFeatures,
    lemma_tags,
    of_counts,
    of_form,
    sequence_of,
    signature,
)
from taggers.hmm.lexicon import Frame, form_of
from taggers.labels.analysis import Analysis, Segment
from taggers.support.caches import Computed

#: Weights by tag, or by sequence of tags.
Row = dict[str, float]
_NONE: Row = {}


class _Option(NamedTuple):
    analysis: Analysis
    tags: tuple[str, ...]
    tag: str
    sequence: str
    needs_known_stem: bool
    #: The frame's own weight, for a token without readings and for one with.
    weights: tuple[float, ...]


class _Cut(NamedTuple):
    """The frames that leave one stem in tokens of one length."""

    start: int
    stem: Segment
    options: list[_Option]


class FrameScorer:
    def __init__(self, features: FrameFeatures, weights: dict[str, float]) -> None:
        self.features = features
        self.weights = weights
        self._tags = {"+".join(frame.tags) for frame in features.lexicon.frames}
        self._by_form: dict[str, Row] = {}
        self._by_signature: dict[str, Row] = {}
        for name, weight in weights.items():
            if name[0] in "n<>bv":
                head, _, rest = name.partition(" ")
                self._by_form.setdefault(name[0] + rest, {})[head[1:]] = weight
            elif name[0] == "r" and name != "rare":
                head, tags, start = name.rsplit(" ", 2)
                self._by_signature.setdefault(head[1:], {})[f"{tags} {start}"] = weight
        self._cuts = Computed(self._cut, 50_000)
        self._by_category = Computed(self._category_row, 50_000)
        self._by_counts = Computed(self._counts_weight, 50_000)

    def __call__(
        self, text: str, readings: Sequence[Reading]
    ) -> tuple[list[float], list[Analysis]]:
        features = self.features
        lexicon = self.features.lexicon
        seen = lexicon.tokens.get(text)
        own_stems = lexicon.stem_counts(text, seen) if seen else {}
        own_lemmas = lemma_tags(text, seen, readings) if seen else set()
        by_sequence = [
            self._by_signature.get(s, _NONE) for s in dict.fromkeys(map(signature, readings))
        ]
        scores = []
        analyses = []
        has_readings = bool(readings)
        for number in lexicon.cut_numbers(text):
            if not (cut := self._cuts[number, len(text)]):
                continue
            start, end = cut.start, cut.start + cut.stem.length
            form = form_of(text[start:end], cut.stem)
            counts = features.stem_counts(form, own_stems)
            options = [o for o in cut.options if not o.needs_known_stem or counts.get(o.tags)]
            if not options:
                continue
            total = sum(counts.values())
            length = min(len(form), 4)
            rows = list(filter(None, map(self._by_form.get, of_form(form))))
            plain = 0.0
            special = _NONE
            if fitting := [reading for reading in readings if start <= reading.prefix]:
                shapes = [(r.prefix - start, r.suffix - len(text) + end) for r in fitting]
                categories = dict.fromkeys(zip([r.category for r in fitting], shapes, strict=True))
                rows += map(self._by_category.__getitem__, categories)
                plain, special = self._lemma_weights(fitting, shapes, own_lemmas)
            for analysis, tags, tag, sequence, _, weights in options:
                score = weights[has_readings] + special.get(tag, plain)
                score += self._by_counts[tag, counts.get(tags, 0), total, length]
                for row in rows:
                    if tag in row:
                        score += row[tag]
                for row in by_sequence:
                    if sequence in row:
                        score += row[sequence]
                scores.append(score)
                analyses.append(analysis)
        return scores, analyses

    def _lemma_weights(
        self, readings: list[Reading], shapes: list[tuple[int, int]], left_out: set[tuple[str, str]]
    ) -> tuple[float, Row]:
        """For a tag that none of the lemmas has had, and for each of the others."""
        lemmas = [
            (lemma, self.features.lemmas.get(lemma, {}), f"{before} {after}")
            for lemma, (before, after) in dict.fromkeys(
                zip([r.lemma for r in readings], shapes, strict=True)
            )
        ]

        def weight(tag: str) -> float:
            names = [
                f"l{min(uses.get(tag, 0) - ((lemma, tag) in left_out), 3)} {shape}"
                for lemma, uses, shape in lemmas
            ]
            return self._sum(dict.fromkeys(names))

        return weight(""), {tag: weight(tag) for tag in {t for _, uses, _ in lemmas for t in uses}}

    def _cut(self, key: tuple[int, int]) -> _Cut | tuple[()]:
        frames = self.features.lexicon.cuts[key[0]]
        length = key[1]
        if not (stem := frames[0].stem(length)):
            return ()
        options = [self._option(frame, stem) for frame in frames]
        return _Cut(len(frames[0].prefix_text), stem, options)

    def _option(self, frame: Frame, stem: Segment) -> _Option:
        tagged_stem = Segment(stem.length, frame.tags, stem.rewrites, frame.boundary)
        return _Option(
            (*frame.prefix, tagged_stem, *frame.suffix),
            frame.tags,
            "+".join(frame.tags),
            sequence_of(frame),
            self.features.needs_known_stem(frame),
            tuple(self._sum(self.features.of_frame(frame, has)) for has in (False, True)),
        )

    def _category_row(self, key: tuple[str, tuple[int, int]]) -> Row:
        category, (before, after) = key
        names = {tag: f"c{category} {tag} {before} {after}" for tag in self._tags}
        return {tag: self.weights[name] for tag, name in names.items() if name in self.weights}

    def _counts_weight(self, key: tuple[str, int, int, int]) -> float:
        return self._sum(of_counts(*key))

    def _sum(self, names: Iterable[str]) -> float:
        return sum(filter(None, map(self.weights.get, names)))
