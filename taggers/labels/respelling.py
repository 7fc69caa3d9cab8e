"""Rewrites and inner token ends by lookup, for a tagger that predicts only positions and tags."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from taggers.labels.analysis import KEEP, TOKEN, Analysis, Segment, spans, well_formed
from taggers.labels.backoff import decide, learn_decisions


@dataclass(frozen=True)
class Respeller:
    rewrites: dict[str, str]
    #: For a pair of tags, whether a token ends between them.
    ends: dict[str, bool]

    @classmethod
    def learn(cls, tokens: Iterable[tuple[str, Analysis]]) -> "Respeller":
        joined = [
            (text, analysis)
            for text, analysis in tokens
            if len(analysis) > 1 or analysis[0].rewrites
        ]
        rewrites = (
            case
            for text, analysis in joined
            for segment, contexts in zip(analysis, _contexts(text, analysis), strict=True)
            for case in zip(contexts, segment.rewrites or KEEP * segment.length, strict=True)
        )
        ends = (
            ([f"{a.tags} {b.tags}", ""], a.boundary > 0)
            for _, segments in joined
            for a, b in pairwise(segments)
        )
        return cls(learn_decisions(rewrites, KEEP), learn_decisions(ends, False))

    def __call__(self, text: str, analysis: Analysis) -> Analysis:
        if len(analysis) == 1 and len(analysis[0].tags) == 1:
            return (analysis[0]._replace(boundary=TOKEN),)
        segments = []
        for segment, after, contexts in zip(
            analysis, [*analysis[1:], None], _contexts(text, analysis), strict=True
        ):
            rewrites = tuple(decide(self.rewrites, context, KEEP) for context in contexts)
            ends = after is None or decide(self.ends, [f"{segment.tags} {after.tags}", ""], False)
            segments.append(
                well_formed(
                    Segment(
                        segment.length,
                        segment.tags,
                        () if set(rewrites) == {KEEP} else rewrites,
                        TOKEN * ends,
                    )
                )
            )
        return tuple(segments)


def _contexts(text: str, analysis: Analysis) -> Iterator[list[tuple[str, ...]]]:
    """For each character of each segment, its contexts from the most specific."""
    tags = ["", *("+".join(segment.tags) for segment in analysis), ""]
    for number, (start, end, _) in enumerate(spans(analysis), 1):
        contexts: list[tuple[str, ...]] = []
        for at in range(start, end):
            wide = (
                f"{text[at]} {tags[number]} {at == start} {at == end - 1} {bool(tags[number + 1])}"
            )
            near = f"{wide} {tags[number - 1]} {min(end - at, 3)} {text[at + 1 : end][:1]}"
            contexts.append(
                (
                    f"{near} {text[start:end]} {at - start}",
                    f"{near} {text[at - 1 : at]}",
                    near,
                    wide,
                )
            )
        yield contexts
