"""A treebank's own lexicon: the tokens it has, and new joins of its clitics and stems."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from taggers.labels.analysis import (
    KEEP,
    Analysis,
    Segment,
    analysis_from_json,
    spans,
    spell,
    tags_of,
    well_formed,
)

#: A Hebrew stem is the same whether or not its last letter has the final form.
_SAME_STEM = str.maketrans("ךםןףץ", "כמנפצ")


class Frame(NamedTuple):
    """An analysis with its stem taken out, so that it can be put around another."""

    prefix_text: str
    prefix: Analysis
    tags: tuple[str, ...]
    #: The stem's first and last letters where they are rewritten, and their rewrites.
    head: tuple[str, tuple[str, ...]]
    tail: tuple[str, tuple[str, ...]]
    #: Some treebanks make a token of each clitic.
    boundary: int
    suffix_text: str
    suffix: Analysis

    @classmethod
    def of(cls, text: str, analysis: Analysis) -> "Frame":
        at = stem_index(analysis)
        start, end, stem = list(spans(analysis))[at]
        letters = text[start:end]
        rewrites = stem.rewrites
        changed = [i for i, rewrite in enumerate(rewrites) if rewrite != KEEP]
        head = max((i + 1 for i in changed if 2 * i + 1 < len(letters)), default=0)
        tail = min((i for i in changed if i >= head), default=len(letters))
        return cls(
            text[:start],
            analysis[:at],
            stem.tags,
            (letters[:head], rewrites[:head]),
            (letters[tail:], rewrites[tail:]),
            stem.boundary,
            text[end:],
            analysis[at + 1 :],
        )

    @property
    def all_tags(self) -> tuple[str, ...]:
        return (*tags_of(self.prefix), *self.tags, *tags_of(self.suffix))

    @property
    def opening(self) -> str:
        return self.prefix_text + self.head[0]

    @property
    def closing(self) -> str:
        return self.tail[0] + self.suffix_text

    def around(self, text: str) -> Analysis | None:
        """The analysis of a token in this frame, if the token fits it."""
        fits = text.startswith(self.opening) and text.endswith(self.closing)
        stem = self.stem(len(text)) if fits else None
        return stem and (*self.prefix, stem, *self.suffix)

    def stem(self, token_length: int) -> Segment | None:
        length = token_length - len(self.prefix_text) - len(self.suffix_text)
        kept = length - len(self.head[0]) - len(self.tail[0])
        if length < 1 or kept < 0:
            return None
        rewrites = (*self.head[1], *KEEP * kept, *self.tail[1]) if kept < length else ()
        stem = Segment(length, self.tags, rewrites, self.boundary)
        return stem if not rewrites or well_formed(stem) is stem else None


def stem_index(analysis: Analysis) -> int:
    """The longest segment is the stem. A prefix is never longer than it, but a suffix may tie."""
    return max(
        range(len(analysis)), key=lambda at: (analysis[at].length, not analysis[at].rewrites, at)
    )


def stem_of(text: str, analysis: Analysis) -> tuple[str, tuple[str, ...]]:
    """The stem's form, as a dictionary would list it, and its tags."""
    start, end, stem = list(spans(analysis))[stem_index(analysis)]
    return form_of(text[start:end], stem), stem.tags


def form_of(letters: str, segment: Segment) -> str:
    form = " ".join(spell(letters, segment)) if segment.rewrites else letters
    return form.strip("_").translate(_SAME_STEM)


def counts_to_json(tokens: Mapping[str, Mapping[Analysis, float]]) -> dict[str, Any]:
    return {
        text: [([s[:4] for s in a], n) for a, n in counts.items()]
        for text, counts in tokens.items()
    }


def counts_from_json(data: dict[str, Any]) -> dict[str, Counter[Analysis]]:
    return {
        text: Counter({analysis_from_json(a): n for a, n in counts})
        for text, counts in data.items()
    }


class TreebankLexicon:
    def __init__(self, tokens: dict[str, Counter[Analysis]]) -> None:
        self.tokens = tokens
        self.stems: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
        #: By type, since a new word is more like a rare word than like a common one.
        self.frames: Counter[Frame] = Counter()
        for text, analyses in tokens.items():
            for analysis, count in analyses.items():
                form, tags = stem_of(text, analysis)
                self.stems[form][tags] += count
                self.frames[Frame.of(text, analysis)] += 1
        self.stems = dict(self.stems)
        cuts: dict[Hashable, list[Frame]] = defaultdict(list)
        for f in self.frames:
            cuts[f.prefix_text, f.head, f.tail, f.suffix_text, len(f.tags)].append(f)
        #: The frames, grouped by the stem that they would leave of a token.
        self.cuts = list(cuts.values())
        self._by_edges: dict[str, dict[str, list[int]]] = {}
        for number, (frame, *_) in enumerate(self.cuts):
            self._by_edges.setdefault(frame.opening, {}).setdefault(frame.closing, []).append(
                number
            )
        self._closings = {frame.closing for frame in self.frames}

    @classmethod
    def learn(cls, tokens: Iterable[tuple[str, Analysis]]) -> "TreebankLexicon":
        counts: dict[str, Counter[Analysis]] = defaultdict(Counter)
        for text, analysis in tokens:
            counts[text][analysis] += 1
        return cls(dict(counts))

    def to_json(self) -> dict[str, Any]:
        return counts_to_json(self.tokens)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "TreebankLexicon":
        return cls(counts_from_json(data))

    @staticmethod
    def stem_counts(text: str, analyses: Counter[Analysis]) -> Counter[tuple[str, tuple[str, ...]]]:
        """What one token adds to the counts of the stems."""
        counts: Counter[tuple[str, tuple[str, ...]]] = Counter()
        for analysis, count in analyses.items():
            counts[stem_of(text, analysis)] += count
        return counts

    def cut_numbers(self, text: str) -> Iterator[int]:
        """Those of the `cuts` whose edges a token has."""
        ends = [(at, text[at:]) for at in range(max(len(text) - 7, 0), len(text) + 1)]
        ends = [end for end in ends if end[1] in self._closings]
        for start in range(min(len(text), 7)):
            if closings := self._by_edges.get(text[:start]):
                for end, closing in ends:
                    if end >= start and closing in closings:
                        yield from closings[closing]

    def fitting(self, text: str) -> Iterator[tuple[Frame, Analysis]]:
        """Every way to read a token as known clitics around any stem."""
        for number in self.cut_numbers(text):
            for frame in self.cuts[number]:
                if analysis := frame.around(text):
                    yield frame, analysis

    def analyses(self, text: str) -> list[Analysis]:
        """The token's own analyses, commonest first, or else joins of known clitics and stems."""
        if text in self.tokens:
            return [analysis for analysis, _ in self.tokens[text].most_common()]
        joins = {}
        for frame, analysis in self.fitting(text):
            form, tags = stem_of(text, analysis)
            if count := self.stems.get(form, Counter()).get(tags):
                joins[analysis] = count * self.frames[frame]
        return sorted(joins, key=joins.__getitem__, reverse=True)
