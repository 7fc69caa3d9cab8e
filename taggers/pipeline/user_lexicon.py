"""The user's own analyses, which bind any tagger."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from taggers.document import Sentence, sentence_of
from taggers.errors import TaggersError
from taggers.labels.analysis import TOKEN, Analysis, Segment, bare, spans, tags_of, tokens_of
from taggers.labels.examples import Aligner
from taggers.text.normalise import Normaliser, Spelling

_SIGN = re.compile(r"\W")


@dataclass(frozen=True)
class UserLexicon:
    entries: dict[str, list[Analysis]]
    #: Entries with numbers or foreign words, which normalising hides, as they are typed.
    typed: dict[str, list[Analysis]]

    @classmethod
    def of(cls, sentences: Iterable[Sentence], normaliser: Normaliser, name: str) -> "UserLexicon":
        aligner = Aligner(normaliser)
        entries: dict[str, list[Analysis]] = {}
        typed: dict[str, list[Analysis]] = {}
        for token in (token for sentence in sentences for token in sentence.tokens):
            for raw, spelling, analysis, _ in aligner.examples(
                sentence_of([(token.text, token.words, True)])
            ):
                if analysis is None and "foreign" in dict(spelling.kinds).values():
                    continue  # an entry for the other language
                if analysis is None:
                    raise TaggersError(
                        f"{name}: {token.text} cannot be cut as its entry says; mend or remove it"
                    )
                hidden = spelling.kinds or "0" in spelling.text
                options = (
                    typed.setdefault(raw, []) if hidden else entries.setdefault(spelling.text, [])
                )
                if bare(analysis) not in options:
                    options.append(bare(analysis))
        return cls(entries, typed)

    def matches(self, text: str) -> list[tuple[int, int, list[Analysis]]]:
        """The entries in a chunk, longest first. Each ends at a sign or an end of the chunk."""
        edges = sorted({0, len(text), *(at for sign in _SIGN.finditer(text) for at in sign.span())})
        found, done = [], 0
        for start in edges:
            for end in reversed(edges):
                if done <= start < end and text[start:end] in self.entries:
                    found.append((start, end, self.entries[text[start:end]]))
                    done = end
        return found

    def is_ambiguous(self, text: str) -> bool:
        return any(len(options) > 1 for _, _, options in self.matches(text))

    def tags_for(self, text: str, start: int, analysis: Analysis) -> tuple[str, ...]:
        """The listed tags for one segment of given words, if an entry cuts them as they are cut."""
        for low, high, options in self.matches(text):
            own = _between(analysis, low, high)
            fitting = [
                o
                for o in options
                if [(s.length, len(s.tags)) for s in o] == [(s.length, len(s.tags)) for s in own]
            ]
            if fitting and low <= start < high and tags_of(own) not in map(tags_of, fitting):
                return next(s.tags for a, _, s in spans(fitting[0]) if low + a == start)
        return ()

    def bind(
        self,
        raw: str,
        spelling: Spelling,
        numbered: list[tuple[Segment, int]],
        alternatives: tuple[Analysis, ...],
        certain: int,
    ) -> list[tuple[Segment, int]]:
        """Put the entries' analyses in place of the tagger's, choosing among them as it would."""
        for start, end, options in self._typed_matches(raw, spelling) + self.matches(spelling.text):
            own = tuple(segment for segment, _ in numbered)
            if _inside_acronym(spelling.text, start, end):
                continue
            offered = [_between(analysis, start, end) for analysis in (own, *alternatives)]
            likest = max(
                options, key=lambda option: len(set(tags_of(option)) & set(tags_of(offered[0])))
            )
            chosen = next((analysis for analysis in offered if analysis in options), likest)
            if chosen != offered[0]:
                middle = [(segment, certain) for segment in chosen]
                numbered = (
                    _clip(numbered, 0, start) + middle + _clip(numbered, end, len(spelling.text))
                )
        return numbered

    def _typed_matches(self, raw: str, spelling: Spelling) -> list[tuple[int, int, list[Analysis]]]:
        cuts = spelling.cuts
        places = [(0, len(spelling.text)), *((at, at + 1) for at in range(len(spelling.text)))]
        found = [
            (a, b, self.typed.get(raw[cuts[a] : cuts[b]], [])) for a, b in dict.fromkeys(places)
        ]
        return [(a, b, options) for a, b, options in found if options]


def _inside_acronym(text: str, start: int, end: int) -> bool:
    """Whether the span is only one side of an acronym's gershayim."""
    return bool(
        re.search(r'\w"$', text[:start]) and end - start == 1 or re.match(r'"\w', text[end:])
    )


def _between(analysis: Analysis, start: int, end: int) -> Analysis:
    return next(
        (bare(part) for low, high, part in tokens_of(analysis) if (low, high) == (start, end)), ()
    )


def _clip(numbered: list[tuple[Segment, int]], start: int, end: int) -> list[tuple[Segment, int]]:
    """The segments of a span, cut short where they cross its edges."""
    clipped = []
    for (low, high, segment), (_, number) in zip(
        spans(tuple(s for s, _ in numbered)), numbered, strict=True
    ):
        length = min(high, end) - max(low, start)
        if length > 0:
            piece = segment if length == segment.length else Segment(length, segment.tags[-1:])
            clipped.append((piece._replace(boundary=TOKEN) if high >= end else piece, number))
    return clipped
