"""A chunk's CoNLL-U rows, straight from its analysis. Bulk tagging spends much of its time here."""

from functools import lru_cache
from typing import Any

from taggers.formats import conllu
from taggers.labels.analysis import Analysis, Segment, spell
from taggers.memo import Recent
from taggers.pipeline.render import Known, Renderer, TokenPlan
from taggers.pipeline.words import annotate, in_token, words_of


class RowWriter:
    def __init__(self, renderer: Renderer) -> None:
        self.renderer, self.conventions = renderer, renderer.conventions
        self._earlier: Recent[tuple[Known, Analysis], conllu.Rows]
        self._earlier = Recent(lambda key: self._new(*key), 30_000)
        self._of_segment = lru_cache(maxsize=1 << 15)(self._new_of_segment)

    def __call__(
        self,
        chunks: list[Known],
        analyses: list[Analysis],
        one_token: bool,
        alternatives: list[tuple[Analysis, ...]],
    ) -> list[conllu.Rows]:
        if one_token or self.renderer.lexicon:
            return [
                self._planned(chunk.raw, self.renderer.plan(chunk.raw, analysis, one_token, others))
                for chunk, analysis, others in zip(chunks, analyses, alternatives, strict=True)
            ]
        return [
            last[1] if (last := chunk.last)[0] is analysis else self._other(chunk, analysis)
            for chunk, analysis in zip(chunks, analyses, strict=True)
        ]

    def _other(self, chunk: Known, analysis: Analysis) -> conllu.Rows:
        # Most chunks only ever have one analysis, so the first needs no other cache.
        rows = self._earlier[chunk, analysis] if chunk.last[0] else self._new(chunk, analysis)
        chunk.last = analysis, rows
        return rows

    def _planned(self, raw: str, plans: tuple[TokenPlan, ...]) -> conllu.Rows:
        tokens = [
            (text, words, "_" if end == len(raw) else conllu.NO_SPACE)
            for text, _, end, _, words, _ in plans
        ]
        return conllu.unnumbered(tokens, self.conventions.universal)

    def _new(self, chunk: Known, analysis: Analysis) -> conllu.Rows:
        """The same as from the renderer's plan, which only an unusual spelling needs."""
        raw, text = chunk.raw, chunk.text
        if chunk.unusual:
            return self._planned(raw, self.renderer.new_plan(raw, analysis, False))
        if len(analysis) == 1 and len(analysis[0].tags) == 1:
            return self._new_of_segment(raw, text, analysis[0], False, "_")
        rows: list[Any] = []
        start = low = first = 0
        for segment in analysis:
            length, tags, _, boundary, _ = segment
            high, shared = low + length, low > start or not boundary
            misc = "_" if high == len(raw) else conllu.NO_SPACE
            alone = not shared and len(tags) == 1
            rows += self._of_segment(
                raw[low:high], text[low:high], segment, shared, misc if alone else "_"
            )
            if boundary:
                if not alone:
                    rows[first] = conllu.ranged(
                        raw[start:high], len(rows) - first, misc, rows[first]
                    )
                start, first = high, len(rows)
            low = high
        return tuple(rows)

    def _new_of_segment(
        self, typed: str, normalised: str, segment: Segment, shared: bool, misc: str
    ) -> conllu.Rows:
        conventions, (_, tags, _, _, bundles) = self.conventions, segment
        if not shared and len(tags) == 1 and typed == normalised:
            notes = annotate(conventions, typed, tags[0], bundles[0] if bundles else None)
            return (conllu.word_row((typed, tags[0], *notes), misc, conventions.universal),)
        segment = in_token(segment, shared)
        words = words_of(conventions, spell(typed, segment), normalised, segment, shared)
        return tuple([conllu.word_row(word, misc, conventions.universal) for word in words])
